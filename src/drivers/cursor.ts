import type { Checkpoint } from "../checkpoint.ts";
import { handle } from "../core/errors.ts";
import type { Plan } from "../core/plan.ts";
import type { Traversal } from "../core/traversal.ts";
import type { Progress } from "../entry.ts";
import type { WalkOptions } from "../options.ts";
import type { WalkControls } from "../walk_controls.ts";

/** What `walk` and `walkSync` share: the controls, and what comes of an error. */
export class Cursor implements WalkControls {
  protected readonly traversal: Traversal;
  protected readonly signal: AbortSignal | undefined;
  readonly #onError: WalkOptions["onError"];
  readonly #post: boolean;

  constructor(
    traversal: Traversal,
    plan: Plan,
    options: Pick<WalkOptions, "signal" | "onError"> | undefined,
  ) {
    this.traversal = traversal;
    this.signal = options?.signal;
    this.#onError = options?.onError;
    this.#post = plan.order === "post";
  }

  get progress(): Progress {
    return this.traversal.progress;
  }

  ignore(): void {
    if (!this.#post) this.traversal.ignoreCurrent();
  }

  skip(): void {
    this.traversal.skip();
  }

  checkpoint(): Checkpoint {
    return this.traversal.checkpoint();
  }

  /** Gives the last step's error to `onError`, or throws it. */
  protected report(): void {
    handle(this.traversal.error, this.#onError);
  }
}
