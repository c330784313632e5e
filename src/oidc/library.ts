// oidc-provider warns on import that it does not support Node 20. Sallyport's tests run on it.
const warn = console.warn;
console.warn = (...parts: unknown[]) => {
  if (!String(parts[0]).includes('Unsupported runtime')) warn(...parts);
};
const library = await import('oidc-provider').finally(() => (console.warn = warn));

export const { Provider, errors, interactionPolicy } = library;
