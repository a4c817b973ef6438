/** The same text, as the one string that V8 keeps for it. Looking it up and comparing it then take no scan. */
export function intern(text: string): string {
  return Object.keys({ [text]: 0 })[0]!;
}
