import { warn } from '../support/log';
import { untracked, type KnexLike } from './database';
import { readSample, type Sample } from './sample';

const MAX_AGE_MS = 60_000;
/** The caller's own transaction may hold the connection that the sample waits for. */
const MAX_WAIT_MS = 250;

/**
 * Gives a sample of the ACL. An old one still serves while the next is drawn. `source` gives the pool or the current
 * transaction.
 */
export function recentSample(source: () => KnexLike, isPostgres: boolean): () => Promise<Sample | undefined> {
  let sample: Sample | undefined;
  let drawnAt = -Infinity;
  let waited: Promise<void> | undefined;
  let hasWarned = false;

  async function draw(): Promise<void> {
    sample = await readSample(() => untracked(source(), isPostgres));
  }

  function report(error: unknown): void {
    if (!hasWarned) warn('The ACL could not be sampled, so a query may be slow for a caller who sees much', error);
    hasWarned = true;
  }

  return async () => {
    if (performance.now() - drawnAt >= MAX_AGE_MS) {
      drawnAt = performance.now();
      const drawing = draw();
      waited = atMost(MAX_WAIT_MS, drawing.catch(report));
      // A failed statement may have aborted the transaction, whose owner must learn why.
      if ((source().client as { transacting?: boolean }).transacting) await drawing;
    }
    if (!sample) await waited;
    return sample;
  };
}

function atMost(ms: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    void work.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
