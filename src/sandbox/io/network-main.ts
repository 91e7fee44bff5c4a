import { runInside, runOutside } from "./network.ts";

const [, self = "", side, settings = "", ...program] = process.argv;
process.exit(
  await (side === "inside"
    ? runInside(JSON.parse(settings), program)
    : runOutside(JSON.parse(settings), program, self)),
);
