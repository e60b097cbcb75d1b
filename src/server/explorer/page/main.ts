import { call } from './api.js';
import { byId, showError } from './dom.js';
import { indexTable } from './indexes.js';
import { QuerySection } from './query.js';
import { SchemaPicture } from './schema.js';
import { Tabs } from './tabs.js';

const INDEX_POLL_MS = 1500;

const graphName = byId<HTMLSelectElement>('graph-name');
const sections = new Tabs(byId('sections'), () => {
  showError(undefined);
  refresh();
});
const query = new QuerySection(refreshCatalog);
const schema = new SchemaPicture((label) => {
  sections.show('query');
  query.browse(label);
});
let poll: number | undefined;

async function refreshCatalog(): Promise<void> {
  const asked = graphName.value;
  try {
    const catalog = await call('catalog', {});
    if (asked !== graphName.value) return;
    query.useCatalog(catalog);
    if (sections.current === 'schema') schema.show(catalog);
  } catch (error) {
    showError(error);
  }
}

async function watchIndexes(): Promise<void> {
  await call('indexes', {}).then((indexes) => byId('indexes').replaceChildren(indexTable(indexes)), showError);
  clearTimeout(poll);
  if (sections.current === 'indexes') poll = setTimeout(watchIndexes, INDEX_POLL_MS);
}

function refresh(): Promise<void> {
  return sections.current === 'indexes' ? watchIndexes() : refreshCatalog();
}

async function start(): Promise<void> {
  const { graphs, readOnly } = await call('server', {});
  graphName.replaceChildren(...graphs.map((name) => new Option(name)));
  graphName.onchange = () => {
    query.reset();
    refresh();
  };
  byId('read-only').hidden = !readOnly;
  await refreshCatalog();
}

start().catch(showError);
