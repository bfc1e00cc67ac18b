/** A map that forgets its older half when it is full. For what is cheap to learn again. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  constructor(private readonly capacity: number) {
    super();
  }

  override set(key: Key, value: Value): this {
    if (this.size >= this.capacity) {
      for (const old of this.keys()) {
        if (this.size <= this.capacity / 2) break;
        this.delete(old);
      }
    }
    return super.set(key, value);
  }
}
