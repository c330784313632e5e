import { defined, mapValues } from './compare.js';

const variantsOf = (schema) => (schema.anyOf ?? schema.oneOf)?.flatMap(variantsOf) ?? [schema];

/** `required` is the name for the schema's required fields: `needs` in a request, `always` in an answer. */
function outline(schema, required) {
  const variants = variantsOf(schema);
  const {
    format,
    properties,
    items,
    additionalProperties: entry,
    ...merged
  } = Object.assign({}, ...variants);
  const choices = variants.flatMap((variant) => variant.enum ?? variant.const ?? []);
  return {
    type: [...new Set(variants.flatMap(({ type }) => type ?? 'any'))].sort().join(' or '),
    format,
    default: JSON.stringify(schema.default),
    choices: choices.length > 0 ? choices : undefined,
    fields: properties && mapValues(properties, (field) => outline(field, required)),
    [required]: properties && (merged.required ?? []),
    item: items && outline(items, required),
    entry: typeof entry === 'object' ? outline(entry, required) : undefined,
  };
}

const contentOf = ({ content = {} }, required) =>
  mapValues(content, ({ schema = {} }) => outline(schema, required));

function operationOf({ operationId, parameters, requestBody, responses, security, 'x-scopes': scopes }) {
  const isOpen = security.length === 0 || security.some((way) => Object.keys(way).length === 0);
  return {
    operationId,
    scopes,
    needs: [
      ...parameters.filter(({ required }) => required).map(({ name }) => name),
      ...(requestBody?.required ? ['a body'] : []),
      ...(isOpen ? [] : ['a token']),
    ],
    parameters: Object.fromEntries(
      parameters.map((one) => [`${one.name} in ${one.in}`, outline(one.schema, 'needs')]),
    ),
    body: requestBody && contentOf(requestBody, 'needs'),
    answers: mapValues(responses, (answer) => contentOf(answer, 'always')),
  };
}

/** What an OpenAPI document promises, without its prose, in the form that `breaches` compares. */
export function promisesOf({ paths, components }) {
  return defined({
    ...mapValues(paths, (operations) => mapValues(operations, operationOf)),
    schemas: mapValues(components.schemas, (schema) => outline(schema, 'always')),
  });
}
