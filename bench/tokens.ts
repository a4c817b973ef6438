// Whole requests with an RS256 token, beside the libraries that apps use for that.
import { generateKeyPairSync } from 'node:crypto';
import jwt from 'jsonwebtoken';
import { printRatio } from './measure';
import { assertRefuses, inTurns, printResults, start, stop } from './traffic';
import { TOKEN_PARTIES } from './world';

const [keys, otherKeys] = [1, 2].map(() => generateKeyPairSync('rsa', { modulusLength: 2048 }));

function bearer(sub: string, role = 'supervisor', { privateKey } = keys!): string {
  const claims = { sub, roles: [role], scope: 'openid profile accounts:read', email: `${sub}@example.com` };
  return `Bearer ${jwt.sign(claims, privateKey, { ...TOKEN_PARTIES, algorithm: 'RS256', keyid: 'one', expiresIn: '1h' })}`;
}

async function main(): Promise<void> {
  const env = { PUBLIC_KEY: keys!.publicKey.export({ type: 'spki', format: 'pem' }).toString() };
  const guarded = {
    'express-jwt': await start('express-jwt', env),
    'fast-jwt': await start('fast-jwt', env),
    Trigate: await start('bearerJwt', env),
  };
  for (const server of Object.values(guarded)) {
    for (const authorization of [bearer('ada', 'teller'), bearer('ada', 'supervisor', otherKeys)])
      await assertRefuses(server, { authorization });
  }
  const servers = { 'bare Express': await start('bare'), ...guarded };
  // More than any contender remembers, so that each is new again by its next turn.
  const tokens = Array.from({ length: 3000 }, (_, index) => `Authorization: ${bearer(`user${index}`)}`);
  for (const [title, users] of [
    ['200 users who repeat their token', 200],
    ['every token new', tokens.length],
  ] as const) {
    const { cpu } = await inTurns(servers, { count: 1000, credentials: (nth) => tokens[nth % users]! });
    printResults(`RS256, ${title}, in µs of CPU time a request`, servers, cpu);
    for (const peer of ['express-jwt', 'fast-jwt'] as const)
      printRatio(`times as fast as ${peer}`, cpu.speed('Trigate', peer));
  }
  stop(servers);
}

void main();
