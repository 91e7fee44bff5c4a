import { withoutColour } from "../../text/text.ts";
import { CargoReader } from "./cargo.ts";
import type { LocateTarget } from "./cargo-build.ts";
import type { Collector, LineReader } from "./collector.ts";
import { CTestReader } from "./ctest.ts";
import { JvmBuildReader } from "./jvm.ts";
import { SummaryReader } from "./summaries.ts";
import { TapReader } from "./tap.ts";

const MAX_LINE = 4000;

/** Gives a command's output to every text reader. */
export class LogReader {
  /** A runner that prints its tests' output comes before the readers that must not take that for results. */
  readonly #readers: LineReader[];
  readonly #summaries: SummaryReader;

  constructor(into: Collector, locateCargoTarget: LocateTarget = () => undefined) {
    this.#readers = [
      new CTestReader(into),
      new CargoReader(into, locateCargoTarget),
      new TapReader(into),
      new JvmBuildReader(into),
    ];
    this.#summaries = new SummaryReader(into);
  }

  read(raw: string): void {
    const line = withoutColour(raw.slice(0, MAX_LINE)).replace(/^\uFEFF|\r$/g, "");
    if (!this.#readers.some((reader) => reader.read(line))) this.#summaries.read(line);
  }

  /** Call after the runners' records are read, so that their TAP is not read as more tests. */
  end(): void {
    for (const reader of this.#readers) reader.end();
  }

  /** Call last. */
  checkCounts(): void {
    this.#summaries.end();
  }
}
