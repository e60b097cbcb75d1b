export const EXPORT_FORMATS = [
  'csv',
  'graphml',
  'graphson',
  'jsonl',
  'parquet',
  'dot',
  'backup',
  'gelly',
  'giraph',
] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];

const OTHER_EXTENSIONS: Record<string, ExportFormat> = { xml: 'graphml', json: 'graphson', ndjson: 'jsonl', gv: 'dot' };

export function formatOfPath(path: string): ExportFormat | undefined {
  const extension = /\.([a-z]+?)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';
  return Object.hasOwn(OTHER_EXTENSIONS, extension)
    ? OTHER_EXTENSIONS[extension]
    : EXPORT_FORMATS.find((format) => format === extension);
}
