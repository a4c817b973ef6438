const decimal = new Intl.NumberFormat('en', { minimumFractionDigits: 2 });

export function formatMoney(cents: number): string {
  return decimal.format(cents / 100);
}

/** The cents in `25` or `-12.50`, or `undefined` for anything else. */
export function parseAmount(text: unknown): number | undefined {
  if (typeof text !== 'string' || !/^[-+]?\d{1,7}(\.\d{1,2})?$/.test(text.trim())) return undefined;
  return Math.round(Number(text) * 100) || undefined;
}
