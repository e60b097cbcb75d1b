const IMPORT = /^import \{([^}]*)\} from '([^']+)';\n/gm;

/** A page's TypeScript blocks as one module. Each block sees the names of those before it, and may reuse them. */
export function programOf(page) {
  const imports = new Map();
  const blocks = [...page.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) =>
    code
      .replace(IMPORT, (_, names, module) => {
        for (const name of names.split(',').map((each) => each.trim())) if (name) imports.set(name, module);
        return '';
      })
      .replace(/^export (default )?/gm, ''),
  );
  const head = Array.from(imports, ([name, module]) => `import { ${name} } from '${module}';\n`).join('');
  return `${head}export {};\n${blocks.map((code) => `{\n${code}`).join('')}${'}'.repeat(blocks.length)}\n`;
}
