/**
 * A position in a sorted walk. It is plain JSON: store it whole and pass it back as `resumeFrom`.
 * Its other fields are described in docs/checkpoints.md and are not for editing.
 */
export interface Checkpoint {
  /** The version of the format. */
  readonly version: number;
}
