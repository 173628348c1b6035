type Listener = Parameters<EventTarget["addEventListener"]>[1];
type AddOptions = Parameters<EventTarget["addEventListener"]>[2];
type RemoveOptions = Parameters<EventTarget["removeEventListener"]>[2];

interface Registration {
  readonly listener: Listener;
  readonly capture: boolean;
  readonly guard: (event: Event) => void;
  readonly detach: () => void;
}

/** What hears of how listeners end. */
export interface Outcomes {
  returned(result: object): void;
  threw(reason: unknown): void;
}

/**
 * Keeps an `EventTarget`'s listeners. A bare target hides whether it has any, and reports what they
 * throw as uncaught; a walk has to know both.
 */
export class Listeners {
  readonly #target: EventTarget;
  readonly #outcomes: Outcomes;
  readonly #byType = new Map<string, Set<Registration>>();
  #passive = false;

  constructor(target: EventTarget, outcomes: Outcomes) {
    this.#target = target;
    this.#outcomes = outcomes;
  }

  /** Whether the listener that is running was added as `passive`. */
  get passive(): boolean {
    return this.#passive;
  }

  has(type: string): boolean {
    return this.#byType.has(type);
  }

  add(type: string, listener: Listener, options: AddOptions): void {
    if (listener === null || listener === undefined) return;
    if (typeof listener !== "function" && typeof listener !== "object") {
      throw new TypeError(`Cannot listen for "${type}": the listener must be a function`);
    }
    const { once, passive, signal } = typeof options === "object" ? options ?? {} : {} as never;
    if (signal?.aborted || this.#find(type, listener, options)) return;

    const remove = (): void => this.remove(type, listener, capture);
    const guard = (event: Event): void => {
      if (once) remove();
      this.#passive = Boolean(passive);
      try {
        const result: unknown = typeof listener === "function"
          ? listener.call(this.#target, event)
          : listener.handleEvent(event);
        if (typeof result === "object" && result !== null) this.#outcomes.returned(result);
      } catch (reason) {
        event.stopImmediatePropagation();
        this.#outcomes.threw(reason);
      } finally {
        this.#passive = false;
      }
    };
    const capture = captures(options);
    const detach = (): void => signal?.removeEventListener("abort", remove);
    signal?.addEventListener("abort", remove);
    const registrations = this.#byType.get(type) ?? new Set();
    this.#byType.set(type, registrations.add({ listener, capture, guard, detach }));
    EventTarget.prototype.addEventListener.call(this.#target, type, guard, { capture });
  }

  remove(type: string, listener: Listener, options: RemoveOptions): void {
    const found = this.#find(type, listener, options);
    if (found === undefined) return;
    const registrations = this.#byType.get(type)!;
    registrations.delete(found);
    if (registrations.size === 0) this.#byType.delete(type);
    found.detach();
    const { guard, capture } = found;
    EventTarget.prototype.removeEventListener.call(this.#target, type, guard, { capture });
  }

  #find(type: string, listener: Listener, options: RemoveOptions): Registration | undefined {
    const capture = captures(options);
    return [...this.#byType.get(type) ?? []].find((known) =>
      known.listener === listener && known.capture === capture
    );
  }
}

function captures(options: RemoveOptions): boolean {
  return Boolean(typeof options === "object" ? options?.capture : options);
}
