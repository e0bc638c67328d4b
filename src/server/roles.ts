// Who may change things, and what is left to those who may not.
import type { PeerCertificate } from 'node:tls';
import { type DescMethod, fromBinary } from '@bufbuild/protobuf';
import { FwdError } from '../core/errors';
import { Info, InfoType } from '../gen/forwarding/info_pb';
import { Forwarding } from '../gen/forwarding/service_pb';
import { TextService } from '../gen/fwdplane/text/v1/text_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { failedStream } from '../provision/wire/streams';
import type { WireBackend } from '../provision/wire/wire-backend';

const { portState } = Forwarding.method;
const { infoElement } = Info.method;

const methodsOf = <S extends { method: Record<string, DescMethod> }>(
  service: S,
  ...names: (keyof S['method'] & string)[]
): DescMethod[] => names.map((name) => service.method[name]);

/** A method that is not here is refused, so forgetting one opens nothing. */
const QUERIES = new Set([
  Info.method.infoList,
  ...methodsOf(Forwarding, 'contextList', 'objectList', 'objectNID', 'tableList', 'attributeList', 'attributeQuery'),
  ...methodsOf(Forwarding, 'objectCounters', 'flowCounterQuery', 'notifySubscribe'),
  ...methodsOf(DataplaneService, 'export', 'listKinds', 'listObjects', 'listEntries'),
  ...methodsOf(DataplaneService, 'getCounters', 'watchCounters', 'trace', 'lookup'),
  ...methodsOf(TextService, 'export', 'listEntries', 'getCounters', 'trace'),
]);

/** Two methods of Lucius either ask or act, by what the request says. */
function isQuery(method: DescMethod, request: Uint8Array): boolean {
  try {
    if (method === portState) return !fromBinary(portState.input, request).operation?.adminStatus;
    if (method === infoElement) {
      return [InfoType.ALL, InfoType.LOOKUP].includes(fromBinary(infoElement.input, request).type);
    }
  } catch {
    return false;
  }
  return QUERIES.has(method);
}

const refusal = ({ name }: DescMethod): FwdError =>
  new FwdError('PERMISSION_DENIED', `this connection is read-only, and may not call ${name}`);

export function readOnly(backend: WireBackend): WireBackend {
  return {
    call: (method, request, caller) =>
      isQuery(method, request) ? backend.call(method, request, caller) : Promise.reject(refusal(method)),
    watch: (method, request, signal) =>
      isQuery(method, request) ? backend.watch(method, request, signal) : failedStream(refusal(method)),
  };
}

/** Whether the certificate's common name, or one of its DNS, URI and e-mail names, is among `names`. */
export function isNamed(certificate: PeerCertificate | undefined, names: readonly string[]): boolean {
  // Node quotes a name that holds a comma, and escapes the comma, so one name cannot pass for two.
  const alternatives = (certificate?.subjectaltname ?? '').split(', ');
  const shown = alternatives.flatMap((name) => /^(?:DNS|URI|email):(.*)$/.exec(name)?.[1] ?? []);
  return [certificate?.subject?.CN ?? [], shown].flat().some((name) => names.includes(name));
}
