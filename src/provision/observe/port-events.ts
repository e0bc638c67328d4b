import { create } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { Event, type EventDesc, EventDescSchema } from '../../gen/forwarding/service_pb';
import { PortEvents } from '../../pipeline/port-events';
import { ref } from '../transactions/operation';
import { Mailbox } from './mailbox';

const EVENT_QUEUE = 65_536;

/** A reader that falls behind by more than the queue sees a gap in the sequence numbers. */
export function watchPortEvents(context: Context, signal: AbortSignal | undefined): Mailbox<EventDesc> {
  const mailbox = new Mailbox<EventDesc>(context, EVENT_QUEUE, signal);
  let sequence = 0n;
  mailbox.onEnd(
    context.services.get(PortEvents).subscribe((port) => {
      const sequenceNumber = sequence++;
      if (!mailbox.admit()) return;
      const value = { context: { id: context.id }, portId: ref(port.id), portInfo: port.state() };
      mailbox.put(create(EventDescSchema, { event: Event.PORT, sequenceNumber, desc: { case: 'port', value } }));
    }),
  );
  return mailbox;
}
