// The servers of a layout as Kubernetes objects. They start empty: the harness provisions them, as it does any server.
import { invalid, quote } from '../core/errors';
import { serverLabel } from './runtime/server-label';

const GRPC_PORT = 50_051;
const HTTP_PORT = 9464;
const TLS_FOLDER = '/run/fwdplane-tls';
/** That of the Containerfile. */
const USER = 1000;
const LAB_LABEL = 'fwdplane/lab';

export interface Lab {
  /** Of the service, and so a part of each server's address. */
  readonly name: string;
  readonly namespace: string;
  readonly image: string;
}

export const serverPattern = ({ name, namespace }: Lab): string => `{node}.${name}.${namespace}.svc:${GRPC_PORT}`;
export const secretOf = ({ name }: Lab): string => `${name}-tls`;
export const memberLabelOf = ({ name }: Lab): string => `${LAB_LABEL}=${name}`;

function containerOf({ image }: Lab): object {
  // The kubelet speaks no TLS to gRPC. HTTP is served only once gRPC is, and by the same thread.
  const httpGet = { path: '/metrics', port: 'http' };
  return {
    name: 'fwdplane',
    image,
    args: [
      'serve',
      '--empty',
      `--grpc=0.0.0.0:${GRPC_PORT}`,
      `--http=0.0.0.0:${HTTP_PORT}`,
      `--tls-cert=${TLS_FOLDER}/tls.crt`,
      `--tls-key=${TLS_FOLDER}/tls.key`,
      `--tls-ca=${TLS_FOLDER}/ca.crt`,
    ],
    ports: [
      { name: 'grpc', containerPort: GRPC_PORT },
      { name: 'http', containerPort: HTTP_PORT },
    ],
    startupProbe: { httpGet, periodSeconds: 1, timeoutSeconds: 5, failureThreshold: 60 },
    readinessProbe: { httpGet, periodSeconds: 10, timeoutSeconds: 5 },
    livenessProbe: { httpGet, periodSeconds: 20, timeoutSeconds: 10 },
    resources: { requests: { cpu: '100m', memory: '128Mi' } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
    volumeMounts: [{ name: 'tls', mountPath: TLS_FOLDER, readOnly: true }],
  };
}

function hostNamesOf(nodes: readonly string[]): string[] {
  const byLabel = new Map<string, string>();
  for (const node of nodes) {
    const [label, other] = [serverLabel(node), byLabel.get(serverLabel(node))];
    if (other !== undefined) throw invalid(`${quote(other)} and ${quote(node)} would both have the host name ${label}`);
    byLabel.set(label, node);
  }
  return [...byLabel.keys()];
}

/** A pod for each node, a service that gives them their names, and a policy that keeps other pods out. */
export function kubernetesObjects(nodes: readonly string[], lab: Lab): object[] {
  const { name, namespace } = lab;
  if (serverLabel(name) !== name) throw invalid(`${quote(name)} cannot name a service; ${serverLabel(name)} can`);
  if (!/^[a-z\d]([-a-z\d]{0,61}[a-z\d])?$/.test(namespace))
    throw invalid(`${quote(namespace)} cannot name a namespace`);
  if (nodes.length === 0) throw invalid('the layout has no node that needs a server');
  const member = { [LAB_LABEL]: name };
  const labels = { 'app.kubernetes.io/name': 'fwdplane', ...member };
  const metadata = { name, namespace, labels };
  const pods = hostNamesOf(nodes).map((hostname) => ({
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { ...metadata, name: `${name}-${hostname}` },
    spec: {
      hostname,
      subdomain: name,
      automountServiceAccountToken: false,
      securityContext: {
        runAsNonRoot: true,
        runAsUser: USER,
        fsGroup: USER,
        seccompProfile: { type: 'RuntimeDefault' },
      },
      containers: [containerOf(lab)],
      volumes: [{ name: 'tls', secret: { secretName: secretOf(lab), defaultMode: 0o440 } }],
    },
  }));
  return [
    // With no address of its own, so that a name leads to the pod, where links use any UDP port.
    {
      apiVersion: 'v1',
      kind: 'Service',
      metadata,
      spec: { clusterIP: 'None', selector: labels, ports: [{ name: 'grpc', port: GRPC_PORT }] },
    },
    {
      apiVersion: 'networking.k8s.io/v1',
      kind: 'NetworkPolicy',
      metadata,
      spec: {
        podSelector: { matchLabels: labels },
        policyTypes: ['Ingress'],
        ingress: [{ from: [{ podSelector: { matchLabels: member } }] }],
      },
    },
    ...pods,
  ];
}
