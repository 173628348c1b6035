export const VERSION = "0.1.0";

export const HELP = `Usage: dir-walker [options] [root...]

Prints each path at and below each root (default: .).

Choosing:
  -g, --glob PATTERN      only what matches; with no "/" it matches names at any depth
  -E, --exclude PATTERN   neither print nor enter what matches
  -e, --extension EXT     only names that end in .EXT, in any case
  -i, --ignore-case       let -g and -E match any case
      --gitignore         leave out what the repository ignores
      --global-gitignore  the same, and what your global git configuration ignores
  -t, --type TYPE         only f (file), d (dir), l (symlink), p (fifo), s (socket),
                          b (block) or c (char)
  -d, --max-depth N       go at most N levels down
      --min-depth N       print nothing above level N
  -L, --follow            follow links
  -x, --one-file-system   do not enter mount points
      --sort              order names by their bytes
  -g, -E, -e and -t can be repeated.

Output:
  -a, --absolute-path     print absolute paths
  -0, --print0            end each path with NUL
      --json              a line of JSON for each entry
      --stats             with --json: add each entry's stat
      --tree              draw the tree, sorted, with link targets and totals
      --summary           counts, bytes, disk usage, the deepest path and the largest directories

Control:
      --step              walk one event at a time, from the keyboard
      --checkpoint FILE   save progress in FILE, and go on from it when run again

  -h, --help              show this text
  -V, --version           show the version

Exit status: 0; 1 if some entries could not be read; 2 for a wrong call; 130 on SIGINT.
`;
