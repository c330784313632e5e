export const ACR = {
  single: 'urn:sallyport:acr:single-factor',
  multi: 'urn:sallyport:acr:multi-factor',
} as const;

export function isMultiFactor(amr: readonly string[]): boolean {
  return amr.includes('mfa');
}

export function acrOf(amr: readonly string[]): string {
  return isMultiFactor(amr) ? ACR.multi : ACR.single;
}

/** An app that lists both values accepts either. */
export function asksForMultiFactor(acrValues: readonly string[]): boolean {
  return acrValues.includes(ACR.multi) && !acrValues.includes(ACR.single);
}

/** The `amr` (RFC 8176) of a sign-in once a factor with these methods has been added to it. */
export function withFactor(amr: readonly string[], methods: readonly string[]): string[] {
  return [...new Set([...amr, ...methods].filter((method) => method !== 'mfa')), 'mfa'];
}
