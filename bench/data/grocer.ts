/**
 * A large grocer's order table, with a row for each item: 50,000 products with a long tail, about 11 in an order, and 16
 * orders for each customer, who often buys the same again. One name in 16 holds a comma, and some hold accents.
 */
import { below, powerLaw, seeded } from './random.js';

const PRODUCTS = 50_000;
const DAY = 86_400_000;
const BRANDS = ['Hillside', 'Côte Verte', 'Daily', 'Old Mill', 'Northern', 'Señora'];
const FOODS = ['Rye Bread', 'Olives', 'Butter', 'Green Tea', 'Tomato Soup', 'Lentils', 'Cream Cheese'];

export const GROCER_HEADER = 'order_id,customer_id,ordered_at,product,aisle,quantity,unit_price';

/** Each order's rows, as one text. */
export function* grocerOrders(orders: number, seed: number): Generator<string> {
  const random = seeded(seed);
  const popular = powerLaw(random, PRODUCTS, 1.02, 6);
  const products = Array.from({ length: PRODUCTS }, (_, product) => {
    const name = `${BRANDS[below(random, BRANDS.length)]} ${FOODS[below(random, FOODS.length)]} Art. ${product}`;
    return `${product % 16 === 5 ? `"${name}, family size"` : name},aisle ${product % 120}`;
  });
  let [customer, time] = [0, 0];
  let bought: number[] = [];
  for (let order = 0; order < orders; order++) {
    if (order === 0 || random() < 1 / 16) [customer, time, bought] = [customer + 1, Date.UTC(2024, 0, 1) + random() * 300 * DAY, []];
    time += (0.5 + 20 * random()) * DAY;
    const basket = new Set<number>();
    for (let draws = Math.ceil(-6.3 * Math.log(random() * random())); draws > 0; draws--) {
      basket.add(bought.length > 0 && random() < 0.45 ? bought[below(random, bought.length)] : popular());
    }
    bought.push(...basket);
    const start = `${(order * 7_368_787) % 100_000_007},C${customer},${new Date(time).toJSON().slice(0, 19).replace('T', ' ')}`;
    yield Array.from(basket, (product) => `${start},${products[product]},${1 + below(random, 3)},${(1 + (product % 900) / 100).toFixed(2)}`).join('\n');
  }
}
