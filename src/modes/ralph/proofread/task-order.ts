import { unique } from "../../../text/text.ts";
import { inDependencyOrder } from "../import/order.ts";

/** After a task, or at the very start. */
type Place<T> = T | "start";

/** Tasks and what each waits for. No edit can make a cycle, or free a task from one that stays and that it waited for. */
export class TaskOrder<T extends object> {
  #tasks: T[];
  readonly #waitsFor: Map<T, T[]>;
  /** The task that was put in each place. */
  readonly #inserted = new Map<Place<T>, T>();

  constructor(tasks: readonly T[], waitsFor: (task: T) => T[]) {
    this.#tasks = [...tasks];
    this.#waitsFor = new Map(tasks.map((task) => [task, waitsFor(task)]));
  }

  /** Each task after those that it waits for. */
  get tasks(): T[] {
    return inDependencyOrder(this.#tasks, (task) => this.waitsFor(task));
  }

  /** The tasks that nothing waits for. */
  get ends(): T[] {
    const awaited = new Set([...this.#waitsFor.values()].flat());
    return this.#tasks.filter((task) => !awaited.has(task));
  }

  waitsFor(task: T): T[] {
    return this.#waitsFor.get(task) ?? [];
  }

  /** What waited for the task waits for what it waited for. */
  remove(task: T): void {
    const inherited = this.waitsFor(task);
    this.#tasks = this.#tasks.filter((other) => other !== task);
    this.#waitsFor.delete(task);
    for (const [other, before] of this.#waitsFor)
      if (before.includes(task))
        this.#waitsFor.set(other, unique(before.flatMap((each) => (each === task ? inherited : [each]))));
  }

  /**
   * Puts a task between `anchors` and what follows them, or with none ahead of all. Of two tasks that are put in one place,
   * the second follows the first.
   */
  insert(task: T, anchors: readonly T[]): void {
    const lastAt = (place: Place<T>): Place<T> => {
      const next = this.#inserted.get(place);
      return next ? lastAt(next) : place;
    };
    const places = anchors.length > 0 ? anchors.map(lastAt) : [lastAt("start")];
    for (const place of places) this.#inserted.set(place, task);
    const before = places.filter((place): place is T => place !== "start");
    const follows = (other: T): boolean =>
      before.length > 0
        ? this.waitsFor(other).some((each) => before.includes(each))
        : this.waitsFor(other).length === 0;
    const index = this.#tasks.findLastIndex((other) => before.includes(other)) + 1;
    this.#place(task, index, before, this.#tasks.filter(follows));
  }

  /** Puts one task in the place of several. A task between two of them comes before it. */
  replace(parts: readonly T[], task: T): void {
    const others = this.#tasks.filter((other) => !parts.includes(other));
    const followers = others.filter((other) => this.waitsFor(other).some((each) => parts.includes(each)));
    const before = unique(parts.flatMap((part) => this.waitsFor(part))).filter((each) => !parts.includes(each));
    const index = this.#tasks.findLastIndex((other) => parts.includes(other)) + 1 - parts.length;
    for (const part of parts) this.remove(part);
    this.#place(task, index, before, followers);
  }

  #place(task: T, index: number, before: readonly T[], followers: readonly T[]): void {
    const earlier = this.#withAllBefore(before);
    const implied = this.#withAllBefore(before.flatMap((each) => this.waitsFor(each)));
    for (const follower of followers.filter((other) => !earlier.has(other)))
      this.#waitsFor.set(follower, [...this.waitsFor(follower).filter((each) => !earlier.has(each)), task]);
    this.#waitsFor.set(
      task,
      unique(before).filter((each) => !implied.has(each)),
    );
    this.#tasks.splice(index, 0, task);
  }

  #withAllBefore(tasks: readonly T[]): Set<T> {
    return new Set(inDependencyOrder(tasks, (task) => this.waitsFor(task)));
  }
}
