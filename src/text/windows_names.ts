/** Names that a volume can hold, and that Windows does not take at their word. */

/** No name at all: appended to a directory's path, it may lead to that directory, or anywhere. */
export const NO_NAME: RegExp = /^[. ]*$|[\\:]/;

/** A path whose last name may stand for a device, with any extension. */
export const DEVICE: RegExp =
  /(^|[\\/:])(con|prn|aux|nul|(com|lpt)[\d\xb9\xb2\xb3]|con(in|out)\$) *(\.[^\\/]*)?[\\/]*$/i;

/** A path with a name, other than `.` and `..`, that loses a last dot or space unless behind `\\?\`. */
export const TRIMMED: RegExp = /( |(?<!(^|[\\/:])\.?)\.)([\\/]|$)/;
