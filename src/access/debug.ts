import type createDebug from 'debug';
import { lazy } from '../support/lazy';
import { printable, quote } from '../support/log';

// eslint-disable-next-line @typescript-eslint/no-require-imports
const debug = lazy(() => (require('debug') as typeof createDebug)('trigate'));

/** Whether `DEBUG=trigate` is set. A rule asks when it is compiled, so logging costs nothing when off. */
export function isDebugging(): boolean {
  // `debug.enable()` sets the variable too, so without it the library need not be loaded.
  return Boolean(process.env.DEBUG) && debug().enabled;
}

export function debugDecision(granted: boolean, where: string, caller: string | null, reason: string): void {
  if (!isDebugging()) return;
  debug()(
    '%s',
    printable(
      `${granted ? 'granted' : 'denied'} ${where} for ${caller === null ? 'anonymous' : quote(caller)}: ${reason}`,
    ),
  );
}
