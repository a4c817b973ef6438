import { ConfigurationError } from '../errors';

const claimed = new WeakSet<object>();

/** Refuses a server for which the rules would not be the whole truth. */
export function claimServer(owner: string, server: object, clients: number): void {
  if (claimed.has(server)) throw new ConfigurationError(`${owner}: this server is already protected`);
  if (clients > 0) {
    throw new ConfigurationError(
      `${owner}: clients are already connected, and no rule has judged them\n  Call it right after making the server.`,
    );
  }
  claimed.add(server);
}
