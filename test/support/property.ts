/** Seeded and short by default. For a long run: `PROPERTY_RUNS=100 PROPERTY_SEED=7 npx jest`, a hundred times as many. */
export function runs(numRuns: number) {
  return { numRuns: numRuns * Number(process.env.PROPERTY_RUNS ?? 1), seed: Number(process.env.PROPERTY_SEED ?? 1) };
}

export const propertyTimeout = 60_000 * Number(process.env.PROPERTY_RUNS ?? 1);
