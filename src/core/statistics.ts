export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** The median absolute deviation. */
export function mad(values: readonly number[]): number {
  const centre = median(values);
  return median(values.map((value) => Math.abs(value - centre)));
}

/** Of a sample: 0 for fewer than two values. */
export function deviation(values: readonly number[]): number {
  const centre = mean(values);
  return values.length < 2
    ? 0
    : Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1));
}

export interface Interval {
  value: number;
  low: number;
  high: number;
}

/** The 97.5% point of Student's t. From four degrees of freedom on, its series is right to two decimals. */
export function tCritical(freedom: number): number {
  const z = 1.959964;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ];
  return (
    [12.706, 4.303, 3.182, 2.776][Math.max(1, Math.floor(freedom)) - 1] ??
    terms.reduce((sum, term, index) => sum + term / freedom ** (index + 1), z)
  );
}

/** The mean of paired differences, with its 95% confidence interval. Their deviation is taken to be `leastDeviation` or more. */
export function pairedInterval(differences: readonly number[], leastDeviation = 0): Interval {
  const value = mean(differences);
  const spread = Math.max(deviation(differences), leastDeviation);
  const margin = (tCritical(differences.length - 1) * spread) / Math.sqrt(differences.length);
  return { value, low: value - margin, high: value + margin };
}

/** Numbers from 0 up to 1 that depend on the seed alone. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32;
  };
}
