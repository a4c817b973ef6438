export function warn(message: string, ...details: unknown[]): void {
  console.warn('%s', `trigate: ${message}`, ...details);
}

/** Quotes users' text so that it stays on one line and can't steer a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
