// A header as data. Graphs declare their own, and VXLAN and Geneve are declared in the same way.

export interface DeclaredField {
  /** Padding begins with `_`. */
  readonly name: string;
  readonly bits: number;
  /** In a new header; 0 by default. */
  readonly initial?: number | undefined;
  /** Bytes that do not have the initial value here are not this header. */
  readonly fixed?: boolean | undefined;
}

export const FOLLOWERS = ['ethernet', 'ip', 'ip4', 'ip6', 'mpls', 'udp', 'tcp'] as const;

export interface HeaderDeclaration {
  /** The Ethernet type, IP protocol or destination port that announces it. */
  readonly after: { readonly header: 'eth' | 'ip' | 'udp' | 'tcp'; readonly number: number };
  readonly fields: readonly DeclaredField[];
  /** What follows it, or the field that says so by a number. Without it, the rest is payload. */
  readonly next:
    | (typeof FOLLOWERS)[number]
    | { readonly field: string; readonly holds: 'eth.type' | 'ip.proto' }
    | undefined;
  /** Its size in bytes is `field` * `unit` + `plus`. What lies beyond its fields is options, which are carried along. */
  readonly length: { readonly field: string; readonly unit: number; readonly plus: number } | undefined;
}
