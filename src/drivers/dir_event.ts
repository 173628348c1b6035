import type { Entry } from "../entry.ts";

/** What a `dir` event asks of its walker. */
export interface Canceller {
  /** Whether the listener that is running has promised not to cancel. */
  passive(): boolean;
  cancel(event: Event): void;
}

// Node 18 has no such class, and must get far enough to be told which version it needs.
const Base = (globalThis.CustomEvent ?? Object) as typeof CustomEvent<Entry>;

/** A `dir` event. Cancelling it is `ignore()` from that moment, so `keepon()` can undo it. */
export class DirEvent extends Base {
  readonly #canceller: Canceller;

  static {
    // The runtimes' own setter does not go through `preventDefault`, and Node has none.
    Object.defineProperty(this.prototype, "returnValue", {
      configurable: true,
      get(this: DirEvent): boolean {
        return !this.defaultPrevented;
      },
      set(this: DirEvent, value: unknown): void {
        if (!value) this.preventDefault();
      },
    });
  }

  constructor(detail: Entry, canceller: Canceller) {
    super("dir", { detail, cancelable: true });
    this.#canceller = canceller;
  }

  override preventDefault(): void {
    if (this.#canceller.passive()) return;
    super.preventDefault();
    this.#canceller.cancel(this);
  }
}
