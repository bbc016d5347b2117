// @ts-check
/** Usage: blend-cart.js MODEL. Times ten items for carts of ten, which are drawn as the baskets' items were. */
import { loadModel } from 'basketflow/model';

const model = loadModel(process.argv[2], { method: 'blend' });
const sold = model.items.flatMap(({ item, count }) => Array(Math.round(count / 100)).fill(item));
const carts = Array.from({ length: 1000 }, (_, cart) =>
  Array.from({ length: 10 }, (_, place) => sold[((10 * cart + place) * 104_729) % sold.length]),
);
const started = performance.now();
let answered = 0;
while (performance.now() - started < 2000)
  for (const cart of carts) answered += model.recommend(cart, { top: 10 }).length / 10;
process.stdout.write(`\nseconds: ${(performance.now() - started) / 1000 / answered}\n`);
