import type { Resource } from '../../../config/resource.js';
import type { SigningAlgorithm } from '../../../config/values.js';
import type { Client } from '../clients/client.js';

/** FAPI 2.0, 5.4.1 forbids RS256. This is decided for each token, since either setting can change without the other. */
export function signingAlgorithmFor({ metadata }: Client, { signing_alg: alg }: Resource): SigningAlgorithm {
  return metadata.fapi && alg === 'RS256' ? 'PS256' : alg;
}
