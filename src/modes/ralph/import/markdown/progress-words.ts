// The ways in which a heading or a line says that work is finished.

const SOME_LEFT =
  /\b(?:not|partial(?:ly)?|mostly|almost|nearly) (?:yet )?(?:done|complete)|\b[1-9]\d{0,3} (?:remaining|left|open|pending)\b|\bin progress\b/i;
const DONE_WORD =
  /^~~|\[[xX]\]`?$|\b(?:DONE|COMPLETED?)\W{0,4}$|[([](?:DONE|COMPLETE)|(?:已完成|完了|완료|CONCLU[IÍ]D[AO]|COMPLETAD[AO]|TERMINÉE?|ERLEDIGT|ВЫПОЛНЕНО)(?:\W{0,4}$| \()/u;
const DONE_REMARK =
  /[([–—-] ?(?:done|completed?|finished|shipped|merged)(?:(?: in| on)?[ ,:–—-]{1,4}v?\d[\d./-]{2,9})?[)\]]?$/i;
const TICK = /[✅✔✓]/u;

export function saysSomeIsLeft(title: string): boolean {
  return SOME_LEFT.test(title.slice(0, 2000));
}

export function saysFinished(title: string): boolean {
  const text = title.slice(0, 2000);
  return !SOME_LEFT.test(text) && (TICK.test(text) || DONE_WORD.test(text) || DONE_REMARK.test(text));
}

/** A tick with no word beside it, which some authors use as a bullet. */
export function isOnlyTicked(title: string): boolean {
  return saysFinished(title) && !/\b(?:done|completed?|finished|shipped|merged)\b|完成|^~~|\[x\]/i.test(title);
}

/** A line such as `Status: Complete`. */
export function statesFinished(line: string): boolean {
  const status =
    /^\W{0,6}(?:status(?: \([^()]{1,30}\))?\W{1,12}(?:(?:fully|all phases|refactoring|implementation|migration) )?(?:done|completed?|finished|implemented|executed|merged|shipped|fixed|landed|verified)\b|状态[^\p{L}]{1,12}已?完成)/iu;
  return (
    status.test(line) && !/\b(?:except|but|partial(?:ly)?|pending|remaining|awaiting|ready (?:for|to))\b/i.test(line)
  );
}

/** Stronger than "Status: Complete", which may speak of the document: the work has landed, or nobody wants it any more. */
export function statesClosed(line: string): boolean {
  const isClosed =
    /^\W{0,8}(?:status\W{1,12})?(?:archived|superseded|historical|abandoned|obsolete)\b(?:\W{0,3}$|\W{2}| by\b)/i.test(
      line,
    );
  return isClosed || (statesFinished(line) && /\b(?:executed|implemented|merged|shipped|landed)\b/i.test(line));
}

export function statesNotStarted(line: string): boolean {
  return /^\W{0,6}status\W{1,12}(?:not started|starting|planning\W{0,4}$|planned|draft|proposed|ready (?:for|to) (?:impl|exec|start))/i.test(
    line,
  );
}
