/**
 * The conformance check for authors of adapters.
 *
 * @module
 */

export { checkAdapter, type CheckAdapterOptions } from "./check_adapter.ts";
