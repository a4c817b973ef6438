import { ConfigurationError } from '../errors';
import type { HttpRequest } from '../http-request';

/** The `realm` parameter of a challenge. */
export function realmParameter(owner: string, realm: string): string {
  if (!/^[ -~]+$/.test(realm)) throw new ConfigurationError(`${owner}: \`realm\` must be printable ASCII`);
  return `realm="${realm.replace(/["\\]/g, '\\$&')}"`;
}

/** What follows the scheme in `Authorization`, or `undefined` if the header is missing or has another scheme. */
export function credentialsFor(scheme: 'basic' | 'bearer', { headers }: HttpRequest): string | undefined {
  const { authorization = '' } = headers;
  if (
    authorization
      .slice(0, scheme.length + 1)
      .trimEnd()
      .toLowerCase() !== scheme
  )
    return undefined;
  return authorization.slice(scheme.length).trimStart();
}
