import type { KeyObject } from 'node:crypto';
import { fieldOf } from '../../support/inheritance';
import { isRecord } from '../../support/options';

export type AnyClaims = Readonly<Record<string, unknown>>;

/** A token as it was sent. Requests may share it, so the app is handed no part of it. */
export interface Jwt {
  readonly text: string;
  readonly header: AnyClaims & { readonly kid?: string };
  /** The key that its signature is known to fit, and its claims as JSON. */
  readonly verified: { readonly key: KeyObject; readonly claims: string } | undefined;
}

/** Why a token is refused. It quotes nothing from the token. */
export interface Invalid {
  readonly reason: string;
}

export function decodeJwt(text: string): Jwt | undefined {
  const header = /^[\w-]+\.[\w-]+\.[\w-]+$/.test(text) ? headerOf(text) : undefined;
  // `crit` names extensions that a verifier must understand, and we know none.
  if (!header || 'crit' in header || !['string', 'undefined'].includes(typeof header.kid)) return undefined;
  return { text, header, verified: undefined };
}

export function headerOf(text: string): AnyClaims | undefined {
  return parsePart(decodePart(text.slice(0, text.indexOf('.'))));
}

export function claimsText(text: string): string {
  return decodePart(text.split('.', 2)[1] ?? '');
}

export function unverifiedClaims(text: string): AnyClaims | undefined {
  return parsePart(claimsText(text));
}

/** Good only for choosing the keys to verify with. */
export function unverifiedIssuer(text: string): string | undefined {
  const issuer = fieldOf(unverifiedClaims(text) ?? {}, 'iss');
  return typeof issuer === 'string' ? issuer : undefined;
}

function decodePart(encoded: string): string {
  return Buffer.from(encoded, 'base64url').toString();
}

function parsePart(json: string): AnyClaims | undefined {
  try {
    const part: unknown = JSON.parse(json);
    return isRecord(part) ? part : undefined;
  } catch {
    return undefined;
  }
}
