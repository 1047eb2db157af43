// JSON Schemas, to read.
import {html, table} from './dom.js';
import {number} from './format.js';
import {markdown} from './markdown.js';

/** @param {Child[][]} parts @param {string} separator */
const joined = (parts, separator) =>
  parts.flatMap((part, index) => (index ? [separator, ...part] : part));

/** @param {unknown} value */
const literal = (value) =>
  html('code', {}, typeof value === 'string' ? value : JSON.stringify(value));

/** @param {SpecNode} schema */
function limits({minimum, maximum, maxLength, format, pattern}) {
  const parts = [
    minimum !== undefined && `from ${number(minimum, 12)}`,
    maximum !== undefined && `to ${number(maximum, 12)}`,
    maxLength && `up to ${maxLength} long`,
    format,
    pattern,
  ].filter(Boolean);
  return parts.length > 0 && html('small', {}, ` ${parts.join(' ')}`);
}

/**
 * A type in a few words, with links to the named ones.
 * @param {import('./spec.js').Spec} spec
 * @param {SpecNode} schema
 * @returns {Child[]}
 */
export function typeOf(spec, schema) {
  const name = /^#\/components\/schemas\/(\w+)$/.exec(schema.$ref ?? '')?.[1];
  if (name) {
    return [html('a', {href: `#schema-${name}`}, name)];
  }
  const own = spec.resolve(schema);
  const describe = (/** @type {SpecNode} */ part) => typeOf(spec, part);
  if (own.oneOf || own.anyOf) {
    return joined((own.oneOf ?? own.anyOf).map(describe), ' or ');
  }
  /** @type {unknown[] | undefined} */
  const values = 'const' in own ? [own.const] : own.enum ?? own['x-extensible-enum'];
  if (values) {
    return joined(values.map((value) => [literal(value)]), ' ');
  }
  if (own.type === 'array' && own.items) {
    return ['array of ', ...describe(own.items)];
  }
  if (own.additionalProperties) {
    return ['map of ', ...describe(own.additionalProperties)];
  }
  const members =
    own.properties && html('small', {}, ` {${Object.keys(own.properties).join(', ')}}`);
  return [[own.type ?? 'any'].flat().join(' or '), members, limits(own)];
}

/** @param {SpecNode} schema */
function defaultOf(schema) {
  const value = schema.default ?? schema['x-default'];
  return value !== undefined && html('p', {}, 'Default: ', literal(value));
}

/**
 * Parameters, or the members of an object.
 * @param {import('./spec.js').Spec} spec
 * @param {SpecNode[]} members each with `name` and `schema`
 */
export function memberTable(spec, members) {
  return members.length > 0 && table(['Name', 'Type', 'Description'], members.map((member) => [
    html('span', {}, html('code', {}, member.name),
      html('small', {}, ' ',
        [member.in, member.required && 'required'].filter(Boolean).join(', '))),
    html('span', {}, ...typeOf(spec, member.schema)),
    html('div', {}, ...markdown(member.description),
      defaultOf(member.schema)),
  ]));
}

/** @param {import('./spec.js').Spec} spec @param {SpecNode} schema */
export function schemaBody(spec, schema) {
  if (!schema.properties) {
    return html('p', {}, ...typeOf(spec, schema));
  }
  return memberTable(spec, Object.entries(schema.properties).map(([name, member]) => ({
    name,
    schema: member,
    description: member.description,
    required: schema.required?.includes(name),
  })));
}

/** @param {unknown} value @param {string} [summary] */
export function example(value, summary = 'Example') {
  return html('details', {}, html('summary', {}, summary),
    html('pre', {tabindex: 0}, JSON.stringify(value, null, 2)));
}
