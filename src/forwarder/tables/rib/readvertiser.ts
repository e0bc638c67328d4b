import type { Composite } from '../../../core/object';
import type { Name } from '../../../tlv/name';
import type { Route } from './route';

/** Makes the routes of a RIB known elsewhere. `cleanup` withdraws them. */
export interface Readvertiser extends Composite {
  /** Called for every prefix at first, and after each committed change. `routes` is empty once the last has gone. */
  routesChanged(prefix: Name, routes: readonly Route[]): void;
}
