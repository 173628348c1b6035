// Half a second after it starts, Deno sets up its signal handling, and panics if no descriptor is
// free just then, whatever the program is. A listener makes it do that now.
const listener = () => {};
Deno.addSignalListener("SIGWINCH", listener);
Deno.removeSignalListener("SIGWINCH", listener);
