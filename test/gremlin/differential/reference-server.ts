import { spawn } from 'node:child_process';

import { writeFileSync } from 'node:fs';

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { typed } from '../../../src/model/numbers.js';
import { EdgeRef, Path, VertexRef } from '../../../src/traversal/items.js';
import { token } from '../../../src/traversal/tokens.js';
import { mavenClasspath } from '../../support/servers/downloads.js';
import { freePorts } from '../../support/servers/processes.js';
import { scratchFolder } from '../../support/stores.js';

const NUMBER_TYPES = { 'g:Int32': 'int', 'g:Int64': 'long', 'g:Double': 'double', 'g:Float': 'float' };

function pairs(flat) {
  return flat.flatMap((key, i) => (i % 2 === 0 ? [[key, flat[i + 1]]] : []));
}

/** Reads the part of GraphSON 3 that the random traversals give. */
function read(json) {
  if (Array.isArray(json)) return json.map(read);
  const { '@type': type, '@value': value } = json ?? {};
  if (!type) return json;
  if (NUMBER_TYPES[type]) return typed(NUMBER_TYPES[type], Number(value));
  if (type === 'g:List') return read(value);
  if (type === 'g:Set') return new Set(read(value));
  if (type === 'g:Map') return new Map(pairs(read(value)));
  if (type === 'g:Vertex') return new VertexRef(read(value.id));
  if (type === 'g:Edge') return new EdgeRef(read(value.id), value.label, read(value.outV), read(value.inV));
  if (type === 'g:Path') return new Path(read(value.objects), []);
  if (type === 'g:T' || type === 'g:Direction') return token(type.slice(2), value);
  throw new Error(`Unexpected GraphSON type ${type}`);
}

function writeConfiguration(folder, port) {
  const base = 'org.apache.tinkerpop.gremlin';
  writeFileSync(join(folder, 'graph.properties'), `gremlin.graph=${base}.tinkergraph.structure.TinkerGraph\n`);
  writeFileSync(join(folder, 'start.groovy'), 'def globals = [:]\nglobals << [g : graph.traversal()]\n');
  const settings = {
    host: '127.0.0.1',
    port,
    channelizer: `${base}.server.channel.HttpChannelizer`,
    graphs: { graph: 'graph.properties' },
    scriptEngines: {
      'gremlin-groovy': { plugins: { [`${base}.jsr223.ScriptFileGremlinPlugin`]: { files: ['start.groovy'] } } },
    },
    serializers: [{ className: `${base}.util.ser.GraphSONMessageSerializerV3` }],
  };
  writeFileSync(join(folder, 'server.yaml'), JSON.stringify(settings, null, 2));
}

/** TinkerPop's own server over an empty TinkerGraph, on loopback. */
export async function startReferenceServer() {
  const classpath = await mavenClasspath('gremlin-server-3.8.0', fileURLToPath(new URL('pom.xml', import.meta.url)));
  const folder = scratchFolder();
  const [port] = await freePorts(1);
  writeConfiguration(folder, port);
  const main = 'org.apache.tinkerpop.gremlin.server.GremlinServer';
  const flags = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx1g'];
  const java = spawn('java', [...flags, '-cp', classpath, main, 'server.yaml'], { cwd: folder, stdio: 'ignore' });
  process.on('exit', () => java.kill('SIGKILL'));

  async function query(gremlin) {
    const response = await fetch(`http://127.0.0.1:${port}`, {
      method: 'POST',
      headers: { accept: 'application/vnd.gremlin-v3.0+json' },
      body: JSON.stringify({ gremlin, language: 'gremlin-lang' }),
    });
    const body = await response.json();
    if (!response.ok) throw new Error(body.message);
    return read(body.result.data);
  }

  for (let attempt = 0; ; attempt++) {
    const error = await query('g.inject(1)').then(
      () => undefined,
      (cause) => cause,
    );
    if (!error) return { query, stop: () => java.kill('SIGKILL') };
    if (attempt === 240 || java.exitCode !== null) throw new Error('Gremlin Server did not start.', { cause: error });
    await sleep(500);
  }
}
