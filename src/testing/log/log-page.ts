import { type Crossing, type Direction, FATES, type Fate, type Visit } from './crossing';

const enum Layout {
  /** Of a record, which the frame follows. */
  TimeAt = 0,
  LengthAt = 8,
  FateAt = 12,
  Header = 13,
  PageBytes = 256 << 10,
  PageEvents = 4096,
}

/** A run of events. Crossings are kept as bytes, since an object for each hop would keep the collector busy. */
export class LogPage {
  /** The memory that its frames and traces take. */
  bytes = 0;
  /** In order. Each Direction stands for the next record. */
  private readonly subjects: (Direction | Visit)[] = [];
  private readonly records: Uint8Array;
  private readonly view: DataView;
  private used = 0;

  constructor(firstFrameLength: number) {
    this.records = new Uint8Array(Math.max(Layout.PageBytes, Layout.Header + firstFrameLength));
    this.view = new DataView(this.records.buffer);
  }

  get count(): number {
    return this.subjects.length;
  }

  fits(frameLength: number): boolean {
    return this.used + Layout.Header + frameLength <= this.records.length && this.count < Layout.PageEvents;
  }

  /** Copies the frame, since the receiver rewrites in place. Returns the record, for `setFate`. */
  addCrossing(direction: Direction, timeMs: number, frame: Uint8Array): number {
    const record = this.used;
    this.view.setFloat64(record + Layout.TimeAt, timeMs);
    this.view.setInt32(record + Layout.LengthAt, frame.length);
    this.records.set(frame, record + Layout.Header);
    this.used += Layout.Header + frame.length;
    this.bytes += frame.length;
    this.subjects.push(direction);
    return record;
  }

  setFate(record: number, fate: Fate): void {
    this.records[record + Layout.FateAt] = FATES.indexOf(fate);
  }

  frameAt(record: number): Uint8Array {
    const start = record + Layout.Header;
    return this.records.subarray(start, start + this.view.getInt32(record + Layout.LengthAt));
  }

  addVisit(visit: Visit): void {
    this.bytes += visit.trace.frame.length;
    this.subjects.push(visit);
  }

  events(): (Crossing | Visit)[] {
    let next = 0;
    return this.subjects.map((subject) => {
      if ('trace' in subject) return subject;
      const record = next;
      next += Layout.Header + this.view.getInt32(record + Layout.LengthAt);
      return {
        from: subject.from,
        to: subject.to,
        framing: subject.framing,
        ordinal: subject.ordinal,
        timeMs: this.view.getFloat64(record + Layout.TimeAt),
        fate: FATES[this.records[record + Layout.FateAt]],
        frame: this.records.subarray(record + Layout.Header, next),
      };
    });
  }
}
