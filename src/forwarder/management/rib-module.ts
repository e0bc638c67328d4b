import type { Name } from '../../tlv/name';
import { type ControlParameters, RouteFlag, RouteOrigin, toUint64 } from '../../tlv/nfd-control';
import { RibEntry } from '../../tlv/nfd-datasets';
import { SATURATED } from '../../tlv/numbers';
import { LinkFace } from '../faces/link-face';
import {
  type Command,
  changeAtOnce,
  changeEntry,
  idRef,
  type Module,
  nameOf,
  prefixOf,
  present,
  Refusal,
  Status,
  type Verb,
  type View,
} from './module';

const LARGEST_ORIGIN = 0xffff;
/** Any other is a routing daemon's. After a restart it would not know of its old routes, and never remove them. */
const SAVED_ORIGINS: readonly number[] = [RouteOrigin.App, RouteOrigin.Static];

function originOf({ parameters: { origin = RouteOrigin.App } }: Command): number {
  if (origin > LARGEST_ORIGIN) throw new Refusal(Status.Malformed, `an Origin is at most ${LARGEST_ORIGIN}`);
  return origin;
}

async function withdraw(view: View, name: Name, faceId: number, origin: number): Promise<void> {
  const rib = present(view.tables.rib, 'RIB');
  const face = view.findFace(faceId);
  if (face === undefined || !rib.hasRoute(name, face, origin)) return;
  const entry = { case: 'route', value: { prefix: name.value, face: idRef(face), origin } } as const;
  if (rib.hasSavedRoute(name, face, origin)) await changeEntry(rib, 'remove', entry, face);
  else changeAtOnce(rib, 'remove', entry);
}

const register: Verb = {
  required: ['name'],
  optional: ['faceId', 'origin', 'cost', 'flags', 'expirationMs'],
  async run(command, view): Promise<ControlParameters> {
    const { faceId } = command;
    const { cost = 0, flags = RouteFlag.ChildInherit, expirationMs } = command.parameters;
    const [name, origin, rib] = [prefixOf(command), originOf(command), present(view.tables.rib, 'RIB')];
    const face = view.findFace(faceId);
    // As NFD does, it accepts a route to a face that is not there, and keeps nothing.
    if (face === undefined || expirationMs === 0) await withdraw(view, name, faceId, origin);
    else {
      const value = {
        prefix: name.value,
        face: idRef(face),
        origin,
        cost: toUint64(cost),
        childInherit: (flags & RouteFlag.ChildInherit) !== 0,
        capture: (flags & RouteFlag.Capture) !== 0,
        expiresMs: expirationMs === undefined || expirationMs >= SATURATED ? undefined : BigInt(expirationMs),
      };
      if (SAVED_ORIGINS.includes(origin) || face.ephemeral || rib.hasSavedRoute(name, face, origin)) {
        await changeEntry(rib, 'add', { case: 'route', value }, face);
      } else {
        changeAtOnce(rib, 'add', { case: 'route', value });
        rib.keepUnsaved(name, face, origin);
      }
      if (command.announcement) rib.keepAnnouncement(name, face, command.announcement.bytes);
      if (face instanceof LinkFace) face.routed = true;
    }
    return { name, faceId, origin, cost, flags, expirationMs };
  },
};

const unregister: Verb = {
  required: ['name'],
  optional: ['faceId', 'origin'],
  async run(command, view): Promise<ControlParameters> {
    const route = { name: nameOf(command), faceId: command.faceId, origin: originOf(command) };
    await withdraw(view, route.name, route.faceId, route.origin);
    return route;
  },
};

function* list({ tables, context }: View): Iterable<Uint8Array> {
  for (const { prefix, routes } of present(tables.rib, 'RIB').listRoutes()) {
    yield RibEntry.encode({
      name: prefix,
      routes: routes.map(({ face, origin, cost, childInherit, capture, expiresAt }) => ({
        faceId: face.faceId,
        origin,
        cost: Number(cost),
        flags: (childInherit ? RouteFlag.ChildInherit : 0) | (capture ? RouteFlag.Capture : 0),
        expirationMs: Number.isFinite(expiresAt) ? Math.max(0, Math.floor(expiresAt - context.clock.now())) : undefined,
      })),
    });
  }
}

/** `announce` is `register` with the parameters that `announcedRoute` gives. */
export const ribModule: Module = { verbs: { register, unregister, announce: register }, datasets: { list } };
