import type { KeyObject } from 'node:crypto';
import { BoundedCache } from '../../support/bounded-cache';
import { claimsText, decodeJwt, type Jwt } from './jwt';

const MOST_TOKENS = 2000;
const LONGEST_TOKEN = 8192;

/**
 * Remembers, by their whole text, the tokens whose signature has been verified. That spares the signature and the
 * decoding, and nothing else: for every request the key is looked up, and the claims are parsed and checked.
 */
export class KnownTokens {
  readonly #byText = new BoundedCache<string, Jwt>(MOST_TOKENS);

  decode(text: string): Jwt | undefined {
    return this.#byText.find(text) ?? decodeJwt(text);
  }

  add({ text: sent, header }: Jwt, key: KeyObject): void {
    const claims = sent.length <= LONGEST_TOKEN ? claimsText(sent) : '';
    // jsonwebtoken also reads claims that are a string of JSON. Such a token is verified each time.
    if (!claims.startsWith('{')) return;
    // A copy, since a slice of a Cookie header would keep all of that header in memory.
    const text = Buffer.from(sent, 'latin1').toString('latin1');
    this.#byText.set(text, { text, header, verified: { key, claims } });
  }
}
