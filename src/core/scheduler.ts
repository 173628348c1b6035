import { Batch, type Found, OVERHEAD, UNLISTED } from "./batch.ts";
import { type Call, Failure, Stream } from "./call.ts";
import { CHUNK, Contents, lists } from "./contents.ts";
import { Directory } from "./directory.ts";
import { Fault, isStarved, PosixError } from "./errors.ts";
import { Filters } from "./filters.ts";
import { Handles } from "./handles.ts";
import { type Chunk, Job, judge, type Task, Thrown, type Verdict } from "./job.ts";
import type { Plan } from "./plan.ts";
import { type Link, QUOTA, ReadAhead, type Starter, STAT_WEIGHT } from "./read_ahead.ts";
import type { Answer, Reader } from "./reader.ts";
import { isSettled } from "./resolve.ts";
import type { Revisited } from "./start.ts";

/** Read-ahead starts nothing while this many calls, mostly stats, are unsettled. */
const MAX_CALLS = 512;

/** Slots that read-ahead leaves for the directories on the way down. */
const SPARE_HANDLES = 4;

/**
 * Hears of each answer, and whether the traversal may now get further. A closure would be
 * new in each walk, and V8 would compile its callers again at the second.
 */
export interface Watcher {
  answered(progressed: boolean): void;
}

/**
 * Decides which I/O comes next, and takes in the answers. It starts I/O only in {@linkcode pump},
 * so a driver that does not pump has paused it all. Closing a listing is the one exception.
 */
export class Scheduler implements Starter {
  /** The job of the unreported directory whose only child is the root. */
  readonly origin: Job;
  readonly #plan: Plan;
  readonly #reader: Reader;
  readonly #opener: { begin(): Task };
  readonly #watcher: Watcher | undefined;
  readonly #handles = new Handles<Job>();
  readonly #ahead: ReadAhead | undefined;
  readonly #outbox: [Job, Call][] = [];
  /** Parked jobs that have got further. */
  readonly #arrivals: Job[] = [];
  /** Runs and tasks that are under way, and the calls that those have out. */
  #running = 0;
  #unsettled = 0;
  /** The job that the traversal waits for. It is read whatever the budget. */
  #wanted: Job | undefined = undefined;
  /** The starved job that is being tried again with nothing else open. */
  #alone: Job | undefined = undefined;
  /** The last listing was a stream that nobody asked for, so the next may be too. */
  #unaskedStream = false;
  #progressed = false;
  #held = false;
  /** With an initialiser V8 takes it for a constant, and drops the compiled code as a walk ends. */
  #stopped: boolean;
  /** As the reader last said: whether its runs are of one directory, and whether it streams. */
  #single = true;
  #streams = false;
  /** Whether a reader may list what lies below a directory along with it. A driver may turn it on. */
  descends: boolean;
  /** Whether {@linkcode pump} may have something to do. */
  due = false;

  /** `opener` gives the work that opens `origin`. */
  constructor(plan: Plan, origin: Directory, opener: { begin(): Task }, watcher?: Watcher) {
    this.#plan = plan;
    this.#reader = plan.reader;
    this.origin = new Job(origin);
    this.origin.way = "known";
    this.origin.stage = "reached";
    this.origin.verdict = plan.filters.forRoot();
    this.#opener = opener;
    this.#watcher = watcher;
    this.#stopped = false;
    this.descends = plan.readAhead;
    this.#ahead = plan.readAhead && !plan.sync ? new ReadAhead(this.origin, plan.stats) : undefined;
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
    while (this.due && !this.#held && !this.#stopped) {
      if (this.#outbox.length > 0) this.#perform(...this.#outbox.shift()!);
      else this.#startReads();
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
    const plan = this.#plan;
    const verdict = job.verdict = judge(job, filters, plan);
    if (!(verdict instanceof Filters)) return verdict;
    if (verdict.sole?.names !== undefined) job.way = "known";
    if (this.descends && !plan.sameFileSystem && !verdict.prune) {
      job.levels = Math.min(CHUNK, plan.maxDepth - job.dir.depth - 1);
    }
    return verdict;
  }

  /** Takes on a directory of a checkpoint, after its parent. */
  adopt({ job, filters, passed, failure }: Revisited): void {
    job.verdict = filters;
    job.passed = passed;
    job.failure = failure;
    if (filters === undefined) job.way = "done";
    else this.#ahead?.add(job);
  }

  /** The next chunk of `job`, if one is ready. */
  take(job: Job): Chunk | undefined {
    const { ready } = job;
    job.ready = undefined;
    job.stage = "reached";
    // What the traversal is working through is bounded by its stack, and must not starve the rest.
    if (this.#ahead !== undefined && (this.#ahead.charge(job, 0) || job.way === "more")) {
      this.due = true;
    }
    return ready;
  }

  /** The traversal cannot go on until `job` has. */
  want(job: Job): void {
    this.#wanted = job;
    this.due ||= !job.busy;
  }

  /** The traversal turns to other directories until `job` is among the {@linkcode arrival}s. */
  park(job: Job): void {
    job.stage = "parked";
  }

  arrival(): Job | undefined {
    return this.#arrivals.pop();
  }

  /** Gives up what is left of `job`, whose chunk in hand is `taken`, and all that was read below. */
  drop(job: Job, taken: Chunk | undefined): void {
    const doomed = [job];
    const doom = (chunk: Chunk | undefined): void =>
      chunk?.items.forEach((item) => {
        if (typeof item !== "string" && item.found instanceof Job) doomed.push(item.found);
      });
    doom(taken);
    for (let next; (next = doomed.pop()) !== undefined;) {
      doom(next.ready);
      next.stage = "dropped";
      next.ready = next.failure = undefined;
      if (!next.busy) this.#discard(next);
      this.#ahead?.charge(next, 0);
      this.#ahead?.remove(next);
    }
    this.due = true;
  }

  #startReads(): void {
    this.due = false;
    this.#single = this.#reader.room === Infinity;
    this.#streams = this.#plan.stream && this.#reader.streams;
    const job = this.#wanted;
    if (job?.stage === "dropped" || job?.way === "done" || job?.ready !== undefined) {
      this.#wanted = undefined;
    } else if (job !== undefined) {
      if (!job.busy) this.#startWanted(job);
      if (job.starved || !job.busy) return;
    }
    this.#ahead?.fill(this.#running, this.#reader.room, this);
  }

  #startWanted(job: Job): void {
    const handles = this.#handles;
    if (job.way !== "more") {
      if (job.starved && this.#unsettled > 0) return;
      if (handles.free <= 0) return this.#shorten();
      this.#alone = job.starved && handles.none ? job : undefined;
      if (this.#mayStream(job)) handles.take(job);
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
    shortest.busy = shortest.stage;
    this.#run(shortest, shortest.contents!.pull());
  }

  startEarly(link: Link): number | "stop" {
    const job = link as Job;
    if (this.#held || this.#stopped || this.#unsettled >= MAX_CALLS) return "stop";
    if (job.way === "more") {
      // Behind a chunk that is waiting, a stream is read on, since it may soon be done with its slot.
      const { size, stream } = job.contents!;
      if (job.ready !== undefined && (stream === undefined || size >= CHUNK)) return 0;
    } else if (this.#mayStream(job)) {
      if (this.#handles.free <= SPARE_HANDLES) return "stop";
      this.#handles.take(job);
    }
    this.#start(job);
    return 1;
  }

  /** Whether opening `job` is likely to leave it open. */
  #mayStream({ way }: Job): boolean {
    return this.#unaskedStream || way === "huge" ||
      (way === "careful" ? this.#plan.stream : this.#streams);
  }

  /** Starts the next step of `job`. Its opening takes the idle directories after it along. */
  #start(job: Job): void {
    job.busy = job.stage;
    if (job.way === "more" || job.way === "known") return this.#proceed(job);
    const run = [job];
    const ahead = this.#ahead;
    let quota = QUOTA;
    if (!this.#single && job.way === "run" && !job.starved && ahead !== undefined) {
      for (let next = job.next as Job; run.length < ahead.width * 2; next = next.next as Job) {
        if (next.busy || next.way !== "run") break;
        run.push(next);
      }
      // The other half is for another reader.
      run.length = (run.length + 1) >> 1;
      for (const member of run) member.busy = member.stage;
      quota = ahead.grant(job);
    }
    this.#running++;
    this.#unsettled++;
    this.#reader.list(run, quota, (answers) => {
      this.#running--;
      this.#unsettled--;
      ahead?.charge(job, 0);
      ahead?.observe(run.length, answers.length, (answers[0] as Batch).size ?? 0);
      for (let i = 0; i < run.length; i++) this.#accept(run[i], answers[i]);
      this.#watcher?.answered(this.#progressed);
    });
  }

  /** Starts a step of `job` that needs no listing from the reader. */
  #proceed(job: Job): void {
    const { contents, ready } = job;
    if (job.way === "more") return this.#run(job, ready ? contents!.pull() : contents!.more());
    if (job === this.origin) return this.#run(job, this.#opener.begin());
    const { listing } = job;
    job.listing = undefined;
    const known = listing ?? (job.verdict as Filters).sole?.names;
    if (known !== undefined) return this.#accept(job, known);
    job.way = "run";
    this.#start(job);
  }

  #accept(job: Job, answer: Answer | readonly string[]): void {
    const plan = this.#plan;
    const filters = job.verdict as Filters;
    if (!(answer instanceof Batch) || this.#abandoned(job)) return this.#open(job, answer);
    this.#unaskedStream = false;
    const loads = filters.triggers.length > 0 &&
      (job.dir.depth === 0 || filters.triggers.some((name) => lists(answer, name)));
    const short = !loads && !plan.sort && answer.items.length <= CHUNK;
    if (short && isSettled(job.dir, answer, filters, plan)) this.#finish(job, answer);
    else this.#open(job, answer);
  }

  /** Takes in an answer that is not a chunk as it stands. */
  #open(job: Job, answer: Answer | readonly string[]): void {
    const abandoned = this.#abandoned(job);
    if (answer instanceof Stream) {
      this.#unaskedStream ||= job.way !== "huge" && !this.#plan.stream;
      if (abandoned || !this.#handles.take(job)) {
        this.#close(answer);
        answer = "huge";
      }
    } else if (answer instanceof Failure && this.#putOff(job, answer)) return;
    if (typeof answer === "string") job.way = answer;
    if (typeof answer !== "object" || abandoned) return this.#abandon(job);
    const contents = job.contents = new Contents(job.dir, job.verdict as Filters, this.#plan);
    this.#run(job, contents.open(answer, job.passed));
  }

  #run(job: Job, task: Task): void {
    job.task = task;
    this.#running++;
    this.#resume(job, undefined);
  }

  #resume(job: Job, outcome: unknown): void {
    let step: IteratorResult<Call, Chunk | void>;
    try {
      step = job.task!.next(outcome);
    } catch (reason) {
      job.failure = new Thrown(reason);
      this.#discard(job);
      step = { done: true, value: undefined };
    }
    const { contents } = job;
    if (contents?.stream === undefined) this.#handles.release(job);
    this.due = true;
    if (this.#abandoned(job)) return this.#abandon(job);
    if (!step.done) return void this.#outbox.push([job, step.value]);
    const chunk = step.value ?? undefined;
    const guessed = job.busy === "early" && job.way !== "more";
    if (guessed && (contents?.failure || chunk?.items.some(hasFailed))) {
      // The consumer may yet mend it, so it is tried again when the walk gets there.
      this.#ahead!.remove(job);
      return this.#abandon(job);
    }
    job.verdict = contents?.filters ?? job.verdict;
    if (contents?.size === 0 && contents.stream === undefined) {
      job.failure = contents.failure;
      job.contents = undefined;
    }
    if (chunk && this.#plan.stats && !chunk.stat) chunk.size *= STAT_WEIGHT;
    job.task = undefined;
    this.#running--;
    this.#finish(job, chunk);
    if (this.#stopped) this.#discard(job);
  }

  #perform(job: Job, call: Call): void {
    if (this.#abandoned(job)) return this.#abandon(job);
    const weight = call.op === "stats"
      ? call.paths.length
      : call.op === "pack"
      ? call.batch.size
      : 1;
    this.#unsettled += weight;
    this.#call(job, call, (outcome) => {
      this.#unsettled -= weight;
      const ended = call.op === "close" || (call.op === "pull" && outcome === undefined);
      const aside = ended && call.stream === job.aside?.stream;
      if (aside) this.#takeAside(job);
      if (this.#abandoned(job)) {
        if (ended && !aside) job.contents = undefined;
        this.#abandon(job);
      } else if (ended || !(outcome instanceof Failure && this.#retries(job, call, outcome))) {
        this.#resume(job, outcome);
      }
      this.#watcher?.answered(this.#progressed);
    });
  }

  /** An `open` needs a slot. With none it fails as if descriptors had run out. */
  #call(job: Job, call: Call, done: (outcome: unknown) => void): void {
    if (call.op !== "open") return this.#reader.call(call, done);
    if (this.#handles.free <= 0) return done(new Failure(new PosixError("EMFILE")));
    const closed = this.#handles.closing();
    this.#reader.call(call, (outcome) => {
      if (outcome instanceof Stream) job.aside = { stream: outcome, closed };
      else closed();
      done(outcome);
    });
  }

  /** Gives the listing that a task of `job` has opened, if any, and frees its slot. */
  #takeAside(job: Job): Stream | undefined {
    const { aside } = job;
    job.aside = undefined;
    aside?.closed();
    return aside?.stream;
  }

  /**
   * Whether `call`, or the whole opening, is to be made again. From its second try on, an opening
   * keeps what it has where it can: walks that all began anew could undo each other for ever.
   */
  #retries(job: Job, call: Call, failure: Failure): boolean {
    if (!job.starved || call.op === "pull") return this.#putOff(job, failure);
    if (job.contents?.stream !== undefined) return false; // Its own listing gives way first.
    if (!failure.crowded || !this.#handles.none) return this.#putOff(job, failure);
    this.#outbox.push([job, call]);
    return this.due = true;
  }

  /** Undoes an opening if `failure` may come only from other reads holding the descriptors. */
  #putOff(job: Job, failure: Failure): boolean {
    if (job.way === "more" || !isStarved(failure.reason)) return false;
    if (job === this.#alone && !failure.crowded) return false;
    this.#abandon(job);
    if (job.starved) this.#handles.shrink();
    job.starved = true;
    this.#ahead?.backOff(this.#running + 1);
    this.#ahead?.remove(job);
    return true;
  }

  /**
   * Gives a job to each subdirectory in `chunk` that has I/O left in or below it, and queues those
   * before whatever is left of `job`. The rest cost nothing until the traversal gets there.
   */
  #branch(job: Job, chunk: Chunk): void {
    const plan = this.#plan;
    const ahead = this.#ahead;
    const filters = job.verdict as Filters;
    const asListed = !plan.sort && filters.triggers.length === 0;
    // Nothing is gained by reading the root before it has been reported.
    const early = ahead !== undefined && job !== this.origin;
    const { items, stat } = chunk;
    const { dir } = job;
    const { prefix } = dir;
    for (let at = 0; at < items.length; at++) {
      const item = items[at];
      if (typeof item === "string" || item.type !== "dir") continue;
      let found = item.found;
      if (found instanceof Batch) {
        const whole = asListed && (found.holds & UNLISTED) === 0;
        if (whole && isSettled(dir, found, filters, plan)) continue;
        chunk.size -= found.size + OVERHEAD;
      }
      if (!(found instanceof Job)) {
        const own = stat?.(at);
        const entry = filters.needEntry ? dir.child(item.name, "dir", own) : undefined;
        const inner = new Directory(plan.paths, dir, item.name, prefix + item.name, own);
        item.found = found = new Job(inner, entry, found as Found);
      }
      if (!early || this.#stopped || !(this.verdict(found, filters) instanceof Filters)) continue;
      ahead.add(found, job);
      // A run's quota bounds how deep this goes.
      if (found.listing !== undefined) this.#start(found);
    }
  }

  /** Ends a step of `job`, which may have given a chunk. */
  #finish(job: Job, chunk: Chunk | undefined): void {
    const ahead = this.#ahead;
    const { contents } = job;
    job.way = contents === undefined ? "done" : "more";
    job.starved = false;
    if (chunk !== undefined) {
      job.ready = chunk;
      if (chunk.size > chunk.items.length || (chunk.holds & UNLISTED) !== 0) {
        this.#branch(job, chunk);
      }
    }
    job.busy = undefined;
    if (contents === undefined) ahead?.remove(job);
    const freed = contents === undefined && this.#handles.release(job);
    if (freed || (ahead?.hungry(this.#running) ?? true)) this.due = true;
    const held = (job.ready?.size ?? 0) + (contents?.size ?? 0) + OVERHEAD;
    if (job.stage !== "reached") ahead?.charge(job, held);
    if (job.stage !== "early" && (job.ready !== undefined || contents === undefined)) {
      this.#progressed = true;
      if (job.stage === "parked") this.#arrivals.push(job);
    }
  }

  /** Ends the step that `job` is in, and forgets what its opening had gathered. */
  #abandon(job: Job): void {
    this.#discard(job);
    if (job.task !== undefined) this.#running--;
    job.busy = job.task = undefined;
    this.due = true;
  }

  #discard(job: Job): void {
    const stream = job.contents?.stream;
    job.contents = undefined;
    this.#handles.release(job);
    if (stream !== undefined) this.#close(stream);
    if (job.aside !== undefined) this.#close(this.#takeAside(job)!);
  }

  #close(stream: Stream): void {
    const closed = this.#handles.closing();
    this.#unsettled++;
    this.#reader.call({ op: "close", stream }, () => {
      closed();
      this.#unsettled--;
      this.due = true;
      this.#watcher?.answered(this.#progressed);
    });
  }

  #abandoned(job: Job): boolean {
    return job.stage === "dropped" || this.#stopped;
  }
}

/** Whether `item` is an error that a second try might not give. */
function hasFailed(item: Chunk["items"][number]): boolean {
  const found = typeof item === "string" ? undefined : item.found;
  return found instanceof Fault && found.error.code !== "ELOOP";
}
