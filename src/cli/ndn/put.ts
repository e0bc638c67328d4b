import { rmSync } from 'node:fs';
import type { Command } from 'commander';
import type { Engine } from '../../ndn/engine/engine';
import { isVersioned } from '../../ndn/object/metadata';
import { ObjectClient } from '../../ndn/object/object-client';
import { KeyChain } from '../../ndn/security/key-chain';
import { LmdbStore } from '../../ndn/store/lmdb-store';
import { invalidArgument } from '../../tlv/errors';
import { Name } from '../../tlv/name';
import { MAX_PACKET_SIZE } from '../../tlv/tlv-types';
import { wholeNumber } from '../options';
import { makeScratchFolder, openContent } from './content';
import { ADVERTISE, report, type ToolOptions, toolCommand, untilAborted, uriOf, withEngine } from './tool';

interface PutOptions extends ToolOptions {
  segmentSize?: number;
  freshness: number;
  advertise?: boolean;
  keychain?: string;
  identity?: string;
  store?: string;
}

/** Gives `work` the store in `directory`, or without one a store that leaves nothing behind. */
async function withDiskStore(directory: string | undefined, work: (store: LmdbStore) => Promise<void>): Promise<void> {
  const path = directory ?? makeScratchFolder();
  const remove = (): void => {
    if (directory === undefined) rmSync(path, { recursive: true, force: true });
  };
  let store: LmdbStore | undefined;
  try {
    store = new LmdbStore(path);
    // Where open files can be removed, not even a kill leaves them.
    if (process.platform !== 'win32') remove();
    await work(store);
  } finally {
    await store?.close();
    remove();
  }
}

/** Serves the certificate that `locator` names, and its issuers' too, so that consumers can validate. */
async function serveChain(
  engine: Engine,
  keyChain: KeyChain,
  locator: Name | undefined,
  options: PutOptions,
): Promise<void> {
  const served = new Set<string>();
  for (let next = locator; next; ) {
    const [certificate] = keyChain.certificates(next);
    if (!certificate || served.has(certificate.keyName.key)) return;
    const { data, keyName, issuer } = certificate;
    served.add(keyName.key);
    await engine.serve(keyName, (interest) => (interest.matches(data) ? data : undefined), {
      advertise: options.advertise,
    });
    next = issuer;
  }
}

async function put(uri: string, file: string, options: PutOptions): Promise<void> {
  const given = Name.from(uri);
  const { keychain: directory, identity, segmentSize, freshness: freshnessMs, advertise } = options;
  if (!directory !== !identity) throw invalidArgument('--keychain and --identity go together');
  const keyChain = new KeyChain({ directory, mustExist: true });
  const signer = identity ? keyChain.signer(identity) : undefined;
  await withEngine(options, async (engine, signal) => {
    const { content, size, isSmall } = await openContent(file, signal);
    async function serve(store?: LmdbStore): Promise<void> {
      const client = new ObjectClient(engine, { signer, store });
      const { name, size: bytes } = await client.produceStream(given, content, { segmentSize, freshnessMs, size });
      await serveChain(engine, keyChain, signer?.keyLocator, options);
      await client.serve(isVersioned(given) ? given.prefix(-1) : given, { advertise });
      report(options, { name: uriOf(name), bytes }, `serving ${uriOf(name)} (${bytes} bytes)`);
      await untilAborted(signal);
    }
    await (isSmall && options.store === undefined ? serve() : withDiskStore(options.store, serve));
  });
}

export function putCommand(): Command {
  return toolCommand('put', 'Publish a file as a versioned, segmented object until Ctrl-C.', '/example/file photo.jpg')
    .argument('<name>', 'the name of the object; it may end in v=VERSION')
    .argument('[file]', 'the content; - is standard input', '-')
    .option('-s, --segment-size <bytes>', 'content in each segment (default: 8000)', wholeNumber(1, MAX_PACKET_SIZE))
    .option('-f, --freshness <ms>', 'FreshnessPeriod of the segments', wholeNumber(0), 4000)
    .option(...ADVERTISE)
    .option('--store <directory>', 'keep the packets in this Data store, and serve its older versions too')
    .option('--keychain <directory>', 'sign with a key from here, and serve its certificates (default: DigestSha256)')
    .option('--identity <name>', 'the identity, key or certificate to sign with')
    .action(put);
}
