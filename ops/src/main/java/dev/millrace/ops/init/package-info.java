/**
 * {@code millrace init}: a first settings file. A {@code Preset} fills a {@code SettingsDraft}, {@code StrfrySettings}
 * adds what a strfry.conf says, and the command line has the last word. {@code StrfryRouter} turns a router's streams
 * into peers. What cannot be carried over goes into the {@code MoveReport}.
 */
@NullMarked
package dev.millrace.ops.init;

import org.jspecify.annotations.NullMarked;
