/** Makes a value on first use. It keeps libraries that an app doesn't need out of `require('trigate')`. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}
