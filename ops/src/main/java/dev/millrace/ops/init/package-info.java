/**
 * {@code millrace init}: writes a first settings file, optionally migrated from strfry. A {@code Preset} fills a
 * {@code SettingsDraft}, {@code StrfrySettings} adds the values of a strfry.conf, and the command line overrides both.
 * {@code StrfryRouter} converts a router's streams into peers. The {@code MigrationReport} lists what was and was not
 * carried over.
 */
@NullMarked
package dev.millrace.ops.init;

import org.jspecify.annotations.NullMarked;
