import { adapt } from '../adapt.js';
import { broadcastOf } from './graph.js';
import { operator, type Operator } from './operator.js';

/** `live` if the input is one stream that no shuffle has held back, and so may never end. Otherwise `finite`. */
export function byLiveness<T, U>(name: string, live: Operator<T, U>, finite: Operator<T, U>): Operator<T, U> {
  return operator((input) => {
    const liveness = broadcastOf<number>({ node: input.node, from: 'liveness' });
    return input.apply(adapt(liveness, (records, isLive) => records.apply(isLive ? live : finite), { name }));
  });
}
