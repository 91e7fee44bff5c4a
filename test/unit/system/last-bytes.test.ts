import fc from "fast-check";
import { expect, it } from "vitest";
import { LastBytes } from "../../../src/system/last-bytes.ts";
import { forAll } from "../../support/properties.ts";

const piece = fc.string({ unit: fc.constantFrom(..."ab \né€😀"), maxLength: 12 });

it("keeps as many of the last whole lines as fit, and counts the others", () => {
  forAll(fc.array(piece, { maxLength: 60, size: "max" }), fc.integer({ min: 1, max: 80 }), (pieces, limit) => {
    const tail = new LastBytes(limit);
    for (const text of pieces) tail.add(text);

    const lines = pieces.flatMap((text) => text.split("\n")).map((line) => `${line}\n`);
    let linesLeftOut = 0;
    while (Buffer.byteLength(lines.slice(linesLeftOut).join("")) > limit) linesLeftOut++;
    expect(tail.read()).toEqual({ text: lines.slice(linesLeftOut).join(""), linesLeftOut });
  });
});
