import type { CatalogDocument } from '../../layout/catalog-document.js';
import type { ElementKind, Properties } from '../../model/elements.js';
import { SchemaError } from '../../model/errors.js';
import { describeId, type Id } from '../../model/ids.js';
import { isNumeric } from '../../model/numbers.js';
import { compareValues } from '../../model/order.js';
import type { ReadOptions } from '../../model/reader.js';
import { compileSchema, planSchemaChange, type SchemaRules } from '../../model/schema/rules.js';
import type { SchemaDefinition } from '../../model/schema-definition.js';
import { showValue, typeOf, type Value } from '../../model/values.js';
import type { Context } from '../context.js';
import { endsOf } from '../protocol/checks.js';
import { loadStates } from '../protocol/element-state.js';
import { elementScan } from '../reading/element-scan.js';
import { withIndex } from './index-changes.js';

const MOST_LISTED = 10;

function refuse(heading: string, reasons: readonly string[]): never {
  throw new SchemaError(`${heading}\n${reasons.map((reason) => `  - ${reason}`).join('\n')}`);
}

/** Adds what is new in `wanted`, and says what that was. Indexes on labels in use are left to be built. */
export async function applySchema(
  context: Context,
  wanted: SchemaDefinition,
  options?: ReadOptions,
): Promise<string[]> {
  const { document } = await context.catalog.fresh();
  if (!document.schema && document.labels.vertex.length > 0)
    await checkStoredElements(context, compileSchema(wanted), options);
  let added: string[] = [];
  await context.catalog.change(({ document: current }) => {
    const change = planSchemaChange(current.schema, wanted);
    if (change.refused.length > 0)
      refuse('The graph’s schema can only gain labels, optional properties, connections and indexes:', change.refused);
    if (change.added.length === 0 && current.schema) return undefined;
    added = change.added;
    const extended: CatalogDocument = { ...current, schema: change.merged, rules: current.rules + 1 };
    return compileSchema(change.merged).indexes.reduce(withIndex, extended);
  });
  return added;
}

/** A graph that was filled without a schema may take one only if all that it holds fits. */
async function checkStoredElements(
  context: Context,
  rules: SchemaRules,
  options: ReadOptions | undefined,
): Promise<void> {
  const misfits: string[] = [];
  for (const kind of ['vertex', 'edge'] as ElementKind[]) {
    for await (const records of elementScan(context, kind, (record) => record, options).read()) {
      const ends = kind === 'edge' ? await loadStates(context, records.flatMap(endsOf), options) : [];
      for (const [i, record] of records.entries()) {
        try {
          rules.conform(kind, record);
          checkUnconverted(record.properties, rules.conformUpdate(kind, record.id, record.label, record.properties));
          const [from, to] = [ends[2 * i]?.element, ends[2 * i + 1]?.element];
          if (from && to) rules.checkConnection(record.label, from.label, to.label);
        } catch (error) {
          if (!(error instanceof SchemaError)) throw error;
          misfits.push(`${kind} ${describeId(record.id as Id)}: ${error.message}`);
        }
        if (misfits.length === MOST_LISTED)
          refuse('The graph holds elements that break this schema. The first are:', misfits);
      }
    }
  }
  if (misfits.length > 0) refuse('The graph holds elements that break this schema:', misfits);
}

/** A write converts text to a date, say, but nothing converts what is already stored. */
function checkUnconverted(stored: Properties, conformed: Properties): void {
  for (const [key, wanted] of conformed) {
    const value = stored.get(key) as Value;
    if (isNumeric(value) || compareValues(value, wanted) === 0) continue;
    throw new SchemaError(
      `${key} holds ${showValue(value)}, which is not stored as the declared ${typeOf(wanted)}. Write it again with that type.`,
    );
  }
}
