// Packs the same made-up access log every time. The size is exact; the time is the best of three, so that it is fit for a guard.
import { pack } from "./pack.js";

const PAGES = ["/", "/login", "/search?q=", "/cart/items/", "/static/app.js", "/api/orders/"];
let seed = 1;
const next = (below) => {
  seed = (seed * 48271) % 2147483647;
  return seed % below;
};
const lines = Array.from(
  { length: 20000 },
  (_, second) => `${second} client-${next(300)} GET ${PAGES[next(6)]}${next(50)} ${next(9) ? 200 : 404} ${next(9000)}`,
);
const log = Buffer.from(lines.join("\n"));

const times = [1, 2, 3].map(() => {
  const start = performance.now();
  pack(log);
  return performance.now() - start;
});
console.log(`METRIC bytes=${pack(log).length}`);
console.log(`METRIC ms=${Math.min(...times).toFixed(1)}`);
