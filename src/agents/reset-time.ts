import { parseDuration } from "../text/text.ts";

const AMOUNT = /([\d.]+) ?(?:(ms|milli)|(?!mo)([smhd]))/g;

/** The seconds in "try again in 1m30s". No agent passes on Retry-After, but many providers also say it in words. */
export function delayIn(error: string): number | undefined {
  const delay =
    /(?:(?:try again|retry) (?:in|after)|server requested) ~?((?:[\d.]+ ?[a-z]+ ?)+)/i.exec(error)?.[1] ?? "";
  const parts = [...delay.toLowerCase().matchAll(AMOUNT)].map(
    ([, value, milli, unit]) => `${value}${milli ? "ms" : unit}`,
  );
  const seconds = parseDuration(parts.join(""));
  return seconds ? Math.ceil(seconds) : undefined;
}

/** The seconds until "try again at Dec 19th, 2026 1:50 AM" has passed, on the agent's clock. No date means today. */
export function delayUntilTimeIn(error: string, timeZone: string | undefined, now = new Date()): number | undefined {
  const found = /try again at (?:(\w+ \d+)\w\w(, \d{4}) )?(\d+:\d\d [AP]M)/i.exec(error);
  if (!found) return undefined;
  const [, day, year, time] = found;
  const [today, timeNow] = wallClock(now, timeZone).split(", ");
  const reset = Date.parse(`${day ? day + year : today} ${time} UTC`);
  const seconds = (reset - Date.parse(`${today} ${timeNow} UTC`)) / 1000;
  // The reset falls somewhere within the minute that is named.
  return seconds > -60 ? seconds + 60 : undefined;
}

function wallClock(now: Date, timeZone: string | undefined): string {
  try {
    return now.toLocaleString("en-US", { timeZone, hourCycle: "h23" });
  } catch {
    // TZ may hold a POSIX rule or a path, which Intl does not read.
    return wallClock(now, undefined);
  }
}
