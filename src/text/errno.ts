/** Linux's errors from number 1 on, without the E. Node and Deno have no name for many. */
const ON_LINUX = `PERM NOENT SRCH INTR IO NXIO 2BIG NOEXEC BADF CHILD AGAIN NOMEM ACCES FAULT
  NOTBLK BUSY EXIST XDEV NODEV NOTDIR ISDIR INVAL NFILE MFILE NOTTY TXTBSY FBIG NOSPC SPIPE ROFS
  MLINK PIPE DOM RANGE DEADLK NAMETOOLONG NOLCK NOSYS NOTEMPTY LOOP - NOMSG IDRM CHRNG L2NSYNC
  L3HLT L3RST LNRNG UNATCH NOCSI L2HLT BADE BADR XFULL NOANO BADRQC BADSLT - BFONT NOSTR NODATA
  TIME NOSR NONET NOPKG REMOTE NOLINK ADV SRMNT COMM PROTO MULTIHOP DOTDOT BADMSG OVERFLOW
  NOTUNIQ BADFD REMCHG LIBACC LIBBAD LIBSCN LIBMAX LIBEXEC ILSEQ RESTART STRPIPE USERS NOTSOCK
  DESTADDRREQ MSGSIZE PROTOTYPE NOPROTOOPT PROTONOSUPPORT SOCKTNOSUPPORT NOTSUP PFNOSUPPORT
  AFNOSUPPORT ADDRINUSE ADDRNOTAVAIL NETDOWN NETUNREACH NETRESET CONNABORTED CONNRESET NOBUFS
  ISCONN NOTCONN SHUTDOWN TOOMANYREFS TIMEDOUT CONNREFUSED HOSTDOWN HOSTUNREACH ALREADY
  INPROGRESS STALE UCLEAN NOTNAM NAVAIL ISNAM REMOTEIO DQUOT NOMEDIUM MEDIUMTYPE CANCELED NOKEY
  KEYEXPIRED KEYREVOKED KEYREJECTED OWNERDEAD NOTRECOVERABLE RFKILL HWPOISON`;

/** Deno has the number only in its message, before any path. */
const IN_MESSAGE = /^[^'"]* \(os error (\d+)\)/;

interface Host {
  Deno?: { build?: { os: string } };
  process?: { platform: string; getBuiltinModule?(name: string): unknown };
}

/** The POSIX code that `error` has, or that of its number if the runtime had no name for that. */
export function errnoName(error: unknown): string | undefined {
  const { code, errno, message } = Object(error) as Record<string, unknown>;
  if (typeof code === "string" && /^E[A-Z0-9]+$/.test(code)) return code;
  const unknown = typeof code === "string" && /^unknown/i.test(code) && typeof errno === "number";
  if (unknown) return nameHere(-errno);
  const number = typeof message === "string" ? IN_MESSAGE.exec(message)?.[1] : undefined;
  return number === undefined ? undefined : nameHere(Number(number));
}

/** Each system numbers errors in its own way. What Windows gives is no `errno` at all. */
function nameHere(errno: number): string | undefined {
  const host = globalThis as Host;
  const system = host.Deno?.build?.os ?? host.process?.platform;
  if (system === "linux") return nameOnLinux(errno);
  if (system === "windows" || system === "win32") return undefined;
  const os = host.process?.getBuiltinModule?.("node:os") as typeof import("node:os") | undefined;
  return Object.entries(os?.constants.errno ?? {}).find(([, number]) => number === errno)?.[0];
}

export function nameOnLinux(errno: number): string | undefined {
  const name = ON_LINUX.split(/\s+/)[errno - 1] ?? "-";
  return name === "-" ? undefined : `E${name}`;
}
