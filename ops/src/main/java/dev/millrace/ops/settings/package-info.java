/**
 * The relay's configuration. Each {@code Setting} is defined in a class such as {@code CoreSettings} or
 * {@code AccessSettings}. {@code SettingsReader} reads the TOML file, the environment and the command line into
 * {@code Settings}. Some settings are shared rules, which are stored on the control topic: {@code OmittedRules} decides
 * which of those keep their value when they are left out, and {@code AccessWidening} reports changes that widen access.
 */
@NullMarked
package dev.millrace.ops.settings;

import org.jspecify.annotations.NullMarked;
