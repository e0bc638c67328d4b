import { packetFromText } from '../../src/frames/packet-text';
import { CaptureReader } from '../../src/ports/capture/reader';
import { CaptureWriter } from '../../src/ports/capture/writer';

export const frameOf = (text: string) => Buffer.from(packetFromText(text).bytes);

/** A capture file. By default its frames are a second apart. */
export function captureOf(
  frames: Uint8Array[],
  seconds = frames.map((_, at) => 1000 + at),
  format: 'pcap' | 'pcapng' = 'pcap',
) {
  const writer = new CaptureWriter(format);
  for (const [at, frame] of frames.entries())
    writer.add(frame, 0, frame.length, { seconds: seconds[at], nanoseconds: 5000 });
  return writer.take();
}

export function framesIn(capture: Uint8Array) {
  const reader = CaptureReader.of(capture);
  const frames: Buffer[] = [];
  while (reader.next()) frames.push(Buffer.from(reader.frame.bytes.subarray(reader.frame.start, reader.frame.end)));
  expect(reader.warnings).toEqual([]);
  return frames;
}
