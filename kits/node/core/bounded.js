/** A Map that forgets its oldest entry when it is full. @template Key, Value @extends {Map<Key, Value>} */
export class BoundedMap extends Map {
  #limit;

  /** @param {number} limit */
  constructor(limit) {
    super();
    this.#limit = limit;
  }

  /** @param {Key} key @param {Value} value */
  set(key, value) {
    this.delete(key);
    if (this.size >= this.#limit) this.delete(/** @type {Key} */ (this.keys().next().value));
    return super.set(key, value);
  }
}

/** Makes one call for all who ask under the same key at once.
 * @template Result @param {Map<string, Promise<Result>>} running @param {string} key @param {() => Promise<Result>} call */
export function share(running, key, call) {
  const shared = running.get(key) ?? call().finally(() => running.delete(key));
  running.set(key, shared);
  return shared;
}
