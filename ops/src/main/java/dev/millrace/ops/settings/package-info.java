/** Settings: what each one is, and where its value comes from. */
@NullMarked
package dev.millrace.ops.settings;

import org.jspecify.annotations.NullMarked;
