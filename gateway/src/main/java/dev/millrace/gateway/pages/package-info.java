/**
 * The relay in a browser: search, profiles, threads and articles, rendered on the server.
 *
 * <p>Events become records of plain text ({@link dev.millrace.gateway.pages.Card}), and the templates in {@code
 * src/main/jte} escape whatever they print. {@link dev.millrace.gateway.pages.Markdown} is the one source of markup.
 * Behind both, the Content-Security-Policy allows no script and nothing from another host. Every page lies one step
 * below the root and links relatively, so a proxy may mount the relay under any path.
 */
@NullMarked
package dev.millrace.gateway.pages;

import org.jspecify.annotations.NullMarked;
