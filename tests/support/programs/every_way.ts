// Prints everyWay(root, options) as JSON.
import process from "node:process";
import { everyWay } from "../walks.ts";

console.log(JSON.stringify(await everyWay(process.argv[2], JSON.parse(process.argv[3] ?? "{}"))));
