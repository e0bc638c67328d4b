// The settings of faces, listeners and management ports.

import { invalid, messageOf, quote } from '../../core/errors';
import * as pb from '../../gen/forwarding/ndn_faces_pb';
import { Certificate } from '../../ndn/security/certificate';
import { isBytes, joinWire } from '../../tlv/bytes';
import { readBounded } from '../file/read';
import { choice, flag, list, text, uint32, uint64, wordsOf } from './basics';
import type { Form } from './form';
import { message } from './message';
import { port, table } from './packets';

const BASE64_MARK = 'base64:';
const LARGEST_CERTIFICATE_FILE = 1 << 20;

/** `unix://./app.sock` is a socket beside the graph file. */
const uri: Form<string> = {
  ...text,
  read: (node, reader) =>
    reader
      .text(node, 'a URI')
      .trim()
      .replace(/(?<=^unix:\/\/)\.\.?\/.*/s, (relative) => reader.path(relative)),
};

const fromBase64 = (digits: string): Uint8Array => new Uint8Array(Buffer.from(digits, 'base64'));

/** The path of a file of certificates, or `base64:` and the packets. A private key in the file goes no further. */
const certificate: Form<Uint8Array> = {
  read(node, reader) {
    if (isBytes(node)) return node;
    const written = reader.text(node, 'the path of a certificate');
    if (written.startsWith(BASE64_MARK)) return fromBase64(written.slice(BASE64_MARK.length));
    const content = readBounded(reader.path(written), LARGEST_CERTIFICATE_FILE);
    try {
      return joinWire(Certificate.decodeAll(content).map(({ data }) => data.bytes));
    } catch (error) {
      throw invalid(`${quote(written)}: ${messageOf(error)}`);
    }
  },
  write: (bytes) => BASE64_MARK + Buffer.from(bytes).toString('base64'),
  schema: { type: 'string' },
};

const link = message(pb.LinkSettingsSchema, {
  mtu: ['mtu', uint32],
  localFields: ['localFields', flag],
  reliability: ['reliability', flag],
  congestionMarking: ['congestionMarking', flag],
  markingIntervalNs: ['markingIntervalNs', uint64],
  congestionThresholdBytes: ['congestionThresholdBytes', uint64],
  adHoc: ['adHoc', flag],
});

const BY_URI = { short: 'uri', required: ['uri'] } as const;

export const face: Form<pb.FacePortDesc> = message(
  pb.FacePortDescSchema,
  {
    uri: ['uri', uri],
    localUri: ['localUri', uri],
    over: ['over', port],
    persistency: ['persistency', choice('persistency', wordsOf(pb.FacePortDesc_PersistencySchema))],
    local: ['local', flag],
    link: ['link', link],
  },
  BY_URI,
);

export const listener: Form<pb.ListenerPortDesc> = message(
  pb.ListenerPortDescSchema,
  {
    uri: ['uri', uri],
    over: ['over', port],
    idleTimeoutMs: ['idleTimeoutMs', uint32],
    maxFaces: ['maxFaces', uint32],
    allowedOrigins: ['allowedOrigins', list(text)],
    link: ['link', link],
  },
  BY_URI,
);

export const management: Form<pb.ManagementPortDesc> = message(pb.ManagementPortDescSchema, {
  pit: ['pit', table],
  cs: ['cs', table],
  fib: ['fib', table],
  rib: ['rib', table],
  trustAnchors: ['trustAnchors', list(certificate)],
});
