import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { InvalidArgumentError, UnavailableError } from '../../src/model/errors.js';
import { openHBaseStore } from '../../src/store/hbase/index.js';
import { parseHBaseLocation } from '../../src/store/hbase/location.js';
import { FrameSplitter } from '../../src/store/hbase/rpc/frames.js';
import { freePorts } from '../support/servers/processes.js';
import { hbaseQuorum } from '../support/stores.js';

describe('an HBase URL', () => {
  it('has several hosts, default ports and options', () => {
    const url = 'hbase://zk1,[::1]:2182/social?znode=/hbase-a&user=ada&timeoutMs=900&route=rs1:1=127.0.0.1:2';
    expect(parseHBaseLocation(url)).toEqual({
      hosts: ['zk1:2181', '[::1]:2182'],
      discovery: 'zookeeper',
      namespace: 'social',
      znode: '/hbase-a',
      user: 'ada',
      timeoutMs: 900,
      connectTimeoutMs: 900,
      routes: new Map([['rs1:1', '127.0.0.1:2']]),
    });
    expect(parseHBaseLocation('hbase://rs1/g?discovery=bootstrap').hosts).toEqual(['rs1:16020']);
  });

  it.each([
    ['hbase://zk', /namespace.*missing/],
    ['hbase:///g', /host is missing/],
    ['hbase://zk:99999/g', /not a host:port/],
    ['hbase://zk/a-b', /letters, digits/],
    ['hbase://zk/hbase', /reserved/],
    ['hbase://ada:secret@zk/g', /^(?!.*secret).*no credentials/],
    ['hbase://zk/g?timout=5', /"timout" is not an option/],
    ['hbase://zk/g?timeoutMs=5s', /milliseconds/],
    ['hbase://zk/g?znode=hbase', /absolute path/],
    ['hbase://zk/g?route=a', /a route is/],
    ['hbase://zk/g?discovery=dns', /zookeeper or bootstrap/],
  ])('%s is refused', (url, message) => {
    expect(() => parseHBaseLocation(url)).toThrow(InvalidArgumentError);
    expect(() => parseHBaseLocation(url)).toThrow(message);
  });
});

describe.each(['zookeeper', 'bootstrap'])('a cluster that cannot be reached by %s', (discovery) => {
  async function expectUnreachable(port: number, message: RegExp) {
    const error = await openHBaseStore(`hbase://127.0.0.1:${port}/g?discovery=${discovery}&connectTimeoutMs=500`).catch(
      (thrown) => thrown,
    );
    expect(error).toBeInstanceOf(UnavailableError);
    expect(error.message).toMatch(message);
  }

  async function listen(onSocket: (socket: Socket) => void) {
    const server = createServer((socket) => onSocket(socket.on('error', () => {}).resume())).listen(0, '127.0.0.1');
    await once(server, 'listening');
    // This waits until the client has closed its socket.
    onTestFinished(() => new Promise((resolve) => server.close(() => resolve())));
    return (server.address() as AddressInfo).port;
  }

  it('is reported when the port is closed', async () => expectUnreachable((await freePorts(1))[0], /ECONNREFUSED/));

  it('is reported when the server is silent', async () => expectUnreachable(await listen(() => {}), /did not answer/));

  it('is reported when the server speaks another protocol', async () => {
    const port = await listen((socket) => socket.write(Buffer.from([0, 0, 0, 2, 0xff, 0xff])));
    await expectUnreachable(port, /not an? \w+ reply/);
  });
});

describe.skipIf(!hbaseQuorum)('a real ZooKeeper', () => {
  it('is used though another host of the list is down', async () => {
    const [closed] = await freePorts(1);
    const store = await openHBaseStore(`hbase://127.0.0.1:${closed},${hbaseQuorum}/absent`);
    await expect(store.splitPoints('rows')).rejects.toThrow(/absent:rows does not exist/);
    await store.close();
  });

  it('says when the parent znode is wrong', async () => {
    await expect(openHBaseStore(`hbase://${hbaseQuorum}/g?znode=/other`)).rejects.toThrow(
      /no HBase server at \/other.*znode=/,
    );
  });
});

it('reassembles replies however the network cuts them', () => {
  const property = fc.property(
    fc.array(fc.uint8Array()),
    fc.infiniteStream(fc.integer({ min: 1, max: 20 })),
    (frames, cuts) => {
      const stream = Buffer.concat(frames.flatMap((frame) => [Buffer.of(0, 0, 0, frame.length), frame]));
      const received: Uint8Array[] = [];
      const splitter = new FrameSplitter((frame) => received.push(new Uint8Array(frame)));
      for (let rest = stream; rest.length > 0; ) {
        const cut = cuts.next().value;
        splitter.push(rest.subarray(0, cut));
        rest = rest.subarray(cut);
      }
      expect(received).toEqual(frames);
    },
  );
  fc.assert(property, { seed: 1 });
});
