// The settings that faces and listeners share.
import { LinkSettingsSchema } from '../../gen/forwarding/ndn_faces_pb';
import { type Form, flag, inBytes, message, optional, text, uint32, uint64 } from '../../syntax';

/** `unix://./app.sock` is a socket beside the graph file. */
export const uri: Form<string, string> = {
  ...text,
  looks: 'a URI',
  read: (node, reader) =>
    reader
      .text(node, 'a URI')
      .trim()
      .replace(/(?<=^unix:\/\/)\.\.?\/.*|(?<=^memif:\/\/)\.\.?\/[^?]*/s, (relative) => reader.path(relative)),
};

export const linkSettings = message(LinkSettingsSchema, {
  mtu: optional(inBytes(uint32), 'the largest frame; longer packets are fragmented'),
  localFields: optional(flag, 'allows NextHopFaceId, IncomingFaceId and CachePolicy, on a local face'),
  reliability: optional(flag, 'acknowledges frames, and sends lost ones again'),
  congestionMarking: optional(flag, 'marks packets while the send queue stays long'),
  markingIntervalNs: optional(uint64, 'how long the queue must stay long before a mark'),
  congestionThresholdBytes: optional(inBytes(uint64), 'what counts as a long queue'),
  adHoc: optional(flag, 'lets an Interest leave by the face that it came from'),
});
