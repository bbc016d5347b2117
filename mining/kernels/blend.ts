/** The hot loops of a blend: summing a row of G from baskets, and solving a regression. */
import { keepLoaded } from './cache';

/** Baskets lie far apart. Touching this many in a tight loop lets the processor wait for all of them at once. */
const TOUCHED: u32 = 32;

function addBaskets<Field>(records: u32, places: u32, end: u32, weights: u32, sums: u32, partners: u32): u32 {
  const width: u32 = sizeof<Field>();
  while (places < end) {
    const stop = min(end, places + 4 * TOUCHED);
    let seen: u32 = 0;
    for (let place = places; place < stop; place += 4) {
      const basket = records + load<u32>(place) * width;
      seen += <u32>load<u8>(basket) + <u32>load<u8>(basket, 48);
    }
    keepLoaded(seen);
    for (; places < stop; places += 4) {
      const basket = records + load<u32>(places) * width;
      const length = <u32>load<Field>(basket + width);
      const weight = <f64>load<Field>(basket) * <f64>load<i32>(weights + (length << 2));
      let field = basket + 2 * width;
      const last = field + length * width;
      if (partners == 0) {
        for (; field < last; field += width) {
          const sum = sums + (<u32>load<Field>(field) << 3);
          store<f64>(sum, load<f64>(sum) + weight);
        }
      }
      for (; field < last; field += width) {
        const item = <u32>load<Field>(field);
        const sum = sums + (item << 3);
        // Whether a partner is new cannot be predicted, so it is always written, and only then kept or not.
        store<u32>(partners, item);
        partners += u32(load<u64>(sum) == 0) << 2;
        store<f64>(sum, load<f64>(sum) + weight);
      }
    }
  }
  return partners;
}

/**
 * Adds each basket's weight to the sums of its items. `[places, end)` lists where the baskets start among `records`, whose
 * fields take `width` bytes and which must be followed by 48 readable ones. `weights` is by length. Unless `partners` is 0,
 * it lists there the items whose sums were 0, and returns the end of that list.
 */
export function sumBaskets(records: u32, width: u32, places: u32, end: u32, weights: u32, sums: u32, partners: u32): u32 {
  return width == 2
    ? addBaskets<u16>(records, places, end, weights, sums, partners)
    : addBaskets<u32>(records, places, end, weights, sums, partners);
}

/** Four sums at a time, since each addition has to wait for the one before it. */
function dot(a: u32, b: u32, bytes: u32): f64 {
  let front = f64x2.splat(0);
  let back = front;
  const end = a + bytes;
  for (; a + 32 <= end; a += 32, b += 32) {
    front = f64x2.add(front, f64x2.mul(v128.load(a), v128.load(b)));
    back = f64x2.add(back, f64x2.mul(v128.load(a, 16), v128.load(b, 16)));
  }
  let first = f64x2.extract_lane(front, 0);
  for (; a < end; a += 8, b += 8) first += load<f64>(a) * load<f64>(b);
  return first + f64x2.extract_lane(front, 1) + f64x2.extract_lane(back, 0) + f64x2.extract_lane(back, 1);
}

/** Solves (matrix + ridge I) w = values by Cholesky's method, in place. `matrix` holds the lower triangle, a row after another. */
export function solveRidge(matrix: u32, values: u32, size: u32, ridge: f64): void {
  const stride = size << 3;
  for (let row: u32 = 0, own = matrix; row < stride; row += 8, own += stride) {
    let pivot = load<f64>(own + row) + ridge;
    let value = load<f64>(values + row);
    for (let column: u32 = 0, other = matrix; column < row; column += 8, other += stride) {
      const factor = (load<f64>(own + column) - inline.always(dot(own, other, column))) / load<f64>(other + column);
      store<f64>(own + column, factor);
      pivot -= factor * factor;
      value -= factor * load<f64>(values + column);
    }
    // Only rounding can bring a pivot below the ridge.
    pivot = sqrt(max(ridge, pivot));
    store<f64>(own + row, pivot);
    store<f64>(values + row, value / pivot);
  }
  for (let row = stride; row > 0; ) {
    row -= 8;
    const own = matrix + row * size;
    const value = load<f64>(values + row) / load<f64>(own + row);
    store<f64>(values + row, value);
    for (let column: u32 = 0; column < row; column += 8) {
      store<f64>(values + column, load<f64>(values + column) - load<f64>(own + column) * value);
    }
  }
}
