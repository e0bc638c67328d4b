/** The kinds of action that a context has compiled, and so may count under. Get it from `context.services`. */
export class UsedActions {
  readonly words = new Set<string>();
}
