import type { KeyObject } from 'node:crypto';

/** A signature algorithm, as a token's `alg` names it. `HS` ones take a `secret`, and the others a public key. */
export type JwtAlgorithm = `${'HS' | 'RS' | 'PS' | 'ES'}${256 | 384 | 512}` | 'EdDSA' | 'Ed25519';

export const ALGORITHMS: readonly JwtAlgorithm[] = [
  ...(['HS', 'RS', 'PS', 'ES'] as const).flatMap((family) =>
    ([256, 384, 512] as const).map((bits) => `${family}${bits}` as const),
  ),
  'EdDSA',
  'Ed25519',
];

export function isEdwards(algorithm: JwtAlgorithm): boolean {
  return algorithm.startsWith('Ed');
}

const CURVES: Record<string, readonly [openssl: string, jose: string]> = {
  ES256: ['prime256v1', 'P-256'],
  ES384: ['secp384r1', 'P-384'],
  ES512: ['secp521r1', 'P-521'],
};

/** Says what RFC 7518 requires of a key for this algorithm, or gives `undefined` if `key` will do. */
export function unmetRequirement(algorithm: JwtAlgorithm, key: KeyObject): string | undefined {
  const { asymmetricKeyType: type, asymmetricKeyDetails: details, symmetricKeySize = 0 } = key;
  if (algorithm.startsWith('HS')) {
    const bytes = Number(algorithm.slice(2)) / 8;
    return symmetricKeySize >= bytes ? undefined : `a \`secret\` of at least ${bytes} bytes`;
  }
  if (isEdwards(algorithm))
    return type === 'ed25519' || (type === 'ed448' && algorithm === 'EdDSA') ? undefined : 'an Ed25519 `publicKey`';
  const curve = CURVES[algorithm];
  if (curve) return details?.namedCurve === curve[0] ? undefined : `a \`publicKey\` on the curve ${curve[1]}`;
  const isRsa = type === 'rsa' || (type === 'rsa-pss' && algorithm.startsWith('PS'));
  return isRsa && details!.modulusLength! >= 2048 ? undefined : 'an RSA `publicKey` of at least 2048 bits';
}

/** An RSA-PSS key may be restricted to one hash, and to salts of some length. */
export function parametersAllow(algorithm: JwtAlgorithm, key: KeyObject): boolean {
  const bits = Number(algorithm.slice(2));
  const hash = `sha${bits}`;
  const { hashAlgorithm = hash, mgf1HashAlgorithm = hash, saltLength = 0 } = key.asymmetricKeyDetails ?? {};
  return (
    key.asymmetricKeyType !== 'rsa-pss' ||
    (hashAlgorithm === hash && mgf1HashAlgorithm === hash && saltLength <= bits / 8)
  );
}
