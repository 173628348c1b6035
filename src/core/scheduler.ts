import type { Batch } from "./batch.ts";
import { type Call, Failure, Stream, type Work } from "./call.ts";
import { type Chunk, Fault } from "./chunk.ts";
import { Contents, type Yield } from "./contents.ts";
import type { Directory } from "./directory.ts";
import { isStarved } from "./errors.ts";
import { Filters } from "./filters.ts";
import { Handles } from "./handles.ts";
import { Job, judge, type Ready, Thrown, type Verdict } from "./job.ts";
import type { Plan } from "./plan.ts";
import { type Link, ReadAhead } from "./read_ahead.ts";
import type { Answer, Reader } from "./reader.ts";
import { CHUNK } from "./resolve.ts";
import type { Revisited } from "./start.ts";

/** Read-ahead starts nothing while this many calls, mostly stats, are unsettled. */
const MAX_CALLS = 512;

/** Slots that read-ahead leaves for the directories on the way down. */
const SPARE_HANDLES = 4;

const NO_JOBS: readonly Job[] = [];

/**
 * Decides which I/O comes next, and takes in the answers. It starts I/O only in {@linkcode pump},
 * so a driver that does not pump has paused it all. Closing a listing is the one exception.
 */
export class Scheduler {
  /** The job of the unreported directory whose only child is the root. */
  readonly origin: Job;
  readonly #plan: Plan;
  readonly #reader: Reader;
  readonly #begin: () => Work<Chunk[]>;
  /** Called after each answer, with whether the traversal may now get further. */
  readonly #onAnswer: (progressed: boolean) => void;
  readonly #handles = new Handles<Job>();
  readonly #ahead: ReadAhead | undefined;
  readonly #outbox: [Job, Call][] = [];
  /** Parked jobs that have got further. */
  readonly #arrivals: Job[] = [];
  /** Jobs whose listings came with their parents', and are yet to be taken in. */
  readonly #listed: Job[] = [];
  /** Jobs that are busy, reads that are under way, and the calls that those have out. */
  #busy = 0;
  #running = 0;
  #unsettled = 0;
  /** The job that the traversal waits for. It is read whatever the budget. */
  #wanted: Job | undefined = undefined;
  /** The starved job that is being tried again with nothing else open. */
  #alone: Job | undefined = undefined;
  /** The last listing was a stream that nobody asked for, so the next may be too. */
  #unaskedStream = false;
  #progressed = false;
  #replan = false;
  #held = false;
  #stopped = false;

  /** `begin` gives the work that opens `origin`. */
  constructor(
    plan: Plan,
    origin: Directory,
    begin: () => Work<Chunk[]>,
    onAnswer: (progressed: boolean) => void,
  ) {
    this.#plan = plan;
    this.#reader = plan.reader;
    this.origin = new Job(origin);
    this.origin.stage = "reached";
    this.#begin = begin;
    this.#onAnswer = onAnswer;
    this.#ahead = plan.readAhead ? new ReadAhead(plan.stats) : undefined;
  }

  get stopped(): boolean {
    return this.#stopped;
  }

  /** Whether no call is out. */
  get idle(): boolean {
    return this.#unsettled === 0;
  }

  /** Starts whatever I/O is due. Returns whether the traversal got further meanwhile. */
  pump(): boolean {
    this.#held = this.#progressed = false;
    while (!this.#held && !this.#stopped) {
      if (this.#outbox.length > 0) this.#perform(...this.#outbox.shift()!);
      else if (this.#replan) this.#startReads();
      else break;
      this.#takeListed();
    }
    return this.#progressed;
  }

  /** Cuts short the {@linkcode pump} that is under way, if a callback asks for that from inside. */
  hold(): void {
    this.#held = true;
  }

  /** From now on the only calls are those that close listings. */
  stop(): void {
    this.#stopped = true;
    for (const [job] of this.#outbox.splice(0)) this.#abandon(job);
    for (const job of this.#handles.holders) if (!job.busy) this.#discard(job);
  }

  /** What the options make of `job`. Rules are asked once, by read-ahead or by the traversal. */
  verdict(job: Job, filters: Filters): Verdict {
    if (job.verdict !== undefined) return job.verdict;
    const plan = this.#plan;
    const verdict = job.verdict = judge(job.dir, filters, plan);
    if (plan.readAhead && !plan.sameFileSystem && verdict instanceof Filters && !verdict.prune) {
      job.levels = Math.min(CHUNK, plan.maxDepth - job.depth - 1);
    }
    return verdict;
  }

  /** The job for a directory of a checkpoint. Its parent's must have been made first. */
  adopt({ dir, filters, passed, failure }: Revisited): Job {
    const job = new Job(dir);
    job.verdict = filters;
    job.passed = passed;
    job.failure = failure;
    job.opened = filters === undefined;
    if (!job.opened) this.#ahead?.add(job);
    return job;
  }

  /** The next chunk of `job`, if one is ready. */
  take(job: Job): Ready | undefined {
    if (job.stage === "dropped") return undefined;
    job.stage = "reached";
    job.taken = job.ready?.shift();
    if (job.ready?.length === 0) job.ready = undefined;
    if (this.#ahead !== undefined) {
      // What the traversal is working through is bounded by its stack, and must not starve the rest.
      this.#ahead.charge(job, undefined);
      this.#replan ||= this.#ahead.full || !job.read;
    }
    return job.taken;
  }

  /** The traversal cannot go on until `job` has. */
  want(job: Job): void {
    this.#wanted = job;
    this.#replan ||= !job.busy;
  }

  /** The traversal turns to other directories until `job` is among the {@linkcode arrival}s. */
  park(job: Job): void {
    job.stage = "parked";
  }

  arrival(): Job | undefined {
    return this.#arrivals.pop();
  }

  /** Gives up what is left of `job`, and all that was read ahead below it. */
  drop(job: Job): void {
    const doomed = [job];
    for (let next; (next = doomed.pop()) !== undefined;) {
      for (const ready of [next.taken, ...next.ready ?? []]) {
        for (const child of ready?.jobs ?? NO_JOBS) if (child.stage === "early") doomed.push(child);
      }
      next.stage = "dropped";
      next.ready = next.taken = next.failure = undefined;
      if (!next.busy) this.#discard(next);
      this.#ahead?.charge(next, undefined);
      this.#ahead?.remove(next);
    }
    this.#replan = true;
  }

  #startReads(): void {
    this.#replan = false;
    const wanted = this.#wanted;
    if (wanted !== undefined && wanted.ready === undefined && !wanted.read) {
      if (!wanted.busy) this.#startWanted(wanted);
      if (wanted.starved || !wanted.busy) return;
    }
    this.#ahead?.fill(this.#running, this.#reader.room, this.#startEarly);
  }

  #startWanted(job: Job): void {
    const handles = this.#handles;
    if (!job.opened) {
      if (job.starved && this.#unsettled > 0) return;
      const alone = job.starved && handles.none;
      if (!handles.take(job)) return this.#shorten();
      this.#alone = alone ? job : undefined;
      this.#ahead?.add(job);
    }
    this.#start(job);
  }

  /**
   * Reads an open listing further into memory, to free its slot. Always taking the one with the
   * least in memory finishes the shortest first, so a huge one stays a stream.
   */
  #shorten(): void {
    let shortest: Job | undefined;
    for (const job of this.#handles.holders) {
      if (job.busy) return;
      if (shortest === undefined || job.contents!.size < shortest.contents!.size) shortest = job;
    }
    if (shortest === undefined) return;
    this.#engage(shortest);
    this.#proceed(shortest, shortest.contents!.pull());
  }

  readonly #startEarly = (link: Link): number | "stop" => {
    const job = link as Job;
    if (job.busy || (job.opened && job.readySize >= (this.#plan.stats ? 64 : CHUNK))) return 0;
    if (this.#held || this.#stopped || this.#unsettled >= MAX_CALLS) return "stop";
    if (!job.opened) {
      if (this.#reader.room === 0) return "stop";
      if (this.#mayStream(job)) {
        if (this.#handles.free <= SPARE_HANDLES) return "stop";
        this.#handles.take(job);
      }
    }
    this.#start(job);
    return 1;
  };

  #mayStream(job: Job): boolean {
    return job.huge || this.#unaskedStream ||
      (job.careful ? this.#plan.stream : this.#reader.streams);
  }

  /** Starts the next step of `job`. Its opening takes the idle directories after it along. */
  #start(job: Job): void {
    this.#engage(job);
    if (job.opened) return this.#proceed(job, job.contents!.more());
    if (job === this.origin) return this.#proceed(job, this.#begin());

    const run = [job];
    const ahead = this.#ahead;
    const alone = job.careful || job.starved || this.#mayStream(job);
    const width = alone ? 1 : ahead?.width(this.#busy - 1, this.#reader.room) ?? 1;
    for (let next = job.next; run.length < width && next instanceof Job; next = next.next) {
      if (next.busy || next.opened || next.careful || next.huge) break;
      this.#engage(next);
      run.push(next);
    }
    this.#running++;
    this.#unsettled++;
    this.#reader.list(run, ahead?.quota ?? 0, (answers) => {
      this.#running--;
      this.#unsettled--;
      for (let i = 0; i < run.length; i++) this.#accept(run[i], answers[i]);
      this.#answered();
    });
  }

  #accept(job: Job, answer: Answer): void {
    if (answer instanceof Stream) {
      this.#unaskedStream ||= !job.huge && !this.#plan.stream;
      if (this.#abandoned(job) || !this.#handles.take(job)) {
        this.#close(answer);
        answer = "huge";
      }
    } else if (answer instanceof Failure) {
      if (this.#putOff(job, answer)) return;
    } else if (typeof answer === "object") {
      this.#unaskedStream = false;
      this.#ahead?.observe(answer.length);
    }
    if (answer === "huge") job.huge = true;
    if (answer === "careful") job.careful = true;
    if (typeof answer !== "object" || this.#abandoned(job)) this.#abandon(job);
    else this.#open(job, answer);
  }

  #open(job: Job, answer: Batch | Stream | Failure): void {
    job.contents = new Contents(job.dir, job.verdict as Filters, this.#plan);
    this.#proceed(job, job.contents.open(answer, job.passed));
  }

  #proceed(job: Job, result: Yield): void {
    if (Array.isArray(result)) return this.#finish(job, result);
    job.task = result;
    this.#running++;
    this.#resume(job, undefined);
  }

  #resume(job: Job, outcome: unknown): void {
    let step: IteratorResult<Call, Chunk[]>;
    try {
      step = job.task!.next(outcome);
    } catch (reason) {
      job.opened = true;
      job.failure = new Thrown(reason);
      this.#discard(job);
      return this.#finish(job, []);
    }
    if (job.contents?.stream === undefined) this.#handles.release(job);
    if (this.#abandoned(job)) this.#abandon(job);
    else if (step.done) this.#finish(job, step.value);
    else this.#outbox.push([job, step.value]);
  }

  #perform(job: Job, call: Call): void {
    if (this.#abandoned(job)) return this.#abandon(job);
    const weight = call.op === "stats" ? call.paths.length : 1;
    this.#unsettled += weight;
    this.#reader.call(call, (outcome) => {
      this.#unsettled -= weight;
      const ended = call.op === "close" || (call.op === "pull" && outcome === undefined);
      if (this.#abandoned(job)) {
        if (ended) job.contents = undefined;
        this.#abandon(job);
      } else if (ended || !(outcome instanceof Failure && this.#putOff(job, outcome))) {
        this.#resume(job, outcome);
      }
      this.#answered();
    });
  }

  /** Undoes an opening if `failure` may come only from other reads holding the descriptors. */
  #putOff(job: Job, failure: Failure): boolean {
    if (job.opened || !isStarved(failure.reason)) return false;
    if (job === this.#alone && !failure.crowded) return false;
    this.#abandon(job);
    if (job.starved) this.#handles.shrink();
    job.starved = true;
    this.#ahead?.backOff(this.#running + 1);
    this.#ahead?.remove(job);
    return true;
  }

  /** Takes in the chunks that a step of `job` gave. */
  #finish(job: Job, chunks: Chunk[]): void {
    const { contents } = job;
    const ahead = this.#ahead;
    if (job.busy === "early" && !job.opened && (contents!.failure || chunks.some(hasFailed))) {
      // The consumer may yet mend it, so it is tried again when the walk gets there.
      ahead!.remove(job);
      return this.#abandon(job);
    }
    job.opened = true;
    job.starved = false;
    for (const chunk of chunks) this.#offer(job, chunk);
    if (contents?.stream === undefined) this.#handles.release(job);
    if (contents?.exhausted) {
      job.failure = contents.failure;
      job.contents = undefined;
    }
    this.#disengage(job);
    if (this.#abandoned(job)) return this.#discard(job);
    if (job.read) ahead?.remove(job);
    if (job.stage !== "reached") ahead?.charge(job, job.readySize + (contents?.size ?? 0));
    if (job.stage !== "early" && (job.ready !== undefined || job.read)) {
      this.#progressed = true;
      if (job.stage === "parked") this.#arrivals.push(job);
    }
  }

  /** Queues `chunk` for the traversal, and its subdirectories before whatever is left of `job`. */
  #offer(job: Job, chunk: Chunk): void {
    const jobs = chunk.subdirs.length === 0 ? NO_JOBS : chunk.subdirs.map((dir) => new Job(dir));
    if (job.ready === undefined) job.ready = [{ chunk, jobs }];
    else job.ready.push({ chunk, jobs });
    if (this.#ahead === undefined) return;
    for (const child of jobs) {
      if (this.#abandoned(job)) return;
      if (!(this.verdict(child, chunk.filters) instanceof Filters)) continue;
      this.#ahead.add(child, job);
      if (child.dir.listing === undefined) continue;
      this.#engage(child);
      this.#listed.push(child);
    }
  }

  #takeListed(): void {
    for (let job; (job = this.#listed.pop()) !== undefined;) this.#accept(job, job.dir.listing);
  }

  #answered(): void {
    this.#takeListed();
    this.#onAnswer(this.#progressed);
  }

  #engage(job: Job): void {
    job.busy = job.stage;
    this.#busy++;
  }

  #disengage(job: Job): void {
    if (job.task !== undefined) this.#running--;
    job.busy = job.task = undefined;
    this.#busy--;
    this.#replan = true;
  }

  /** Ends the step that `job` is in, and forgets what its opening had gathered. */
  #abandon(job: Job): void {
    this.#discard(job);
    this.#disengage(job);
  }

  #discard(job: Job): void {
    const stream = job.contents?.stream;
    job.contents = undefined;
    this.#handles.release(job);
    if (stream !== undefined) this.#close(stream);
  }

  #close(stream: Stream): void {
    const closed = this.#handles.closing();
    this.#unsettled++;
    this.#reader.call({ op: "close", stream }, () => {
      closed();
      this.#unsettled--;
      this.#replan = true;
      this.#answered();
    });
  }

  #abandoned(job: Job): boolean {
    return job.stage === "dropped" || this.#stopped;
  }
}

/** Whether `chunk` holds an error that a second try might not give. */
function hasFailed({ items }: Chunk): boolean {
  return items !== undefined &&
    items.some((item) => item instanceof Fault && item.error.code !== "ELOOP");
}
