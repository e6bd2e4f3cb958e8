/**
 * The web pages: search, profiles, threads and articles, rendered on the server. {@link
 * dev.millrace.gateway.pages.Pages} has the routes, {@code PageBuilder} reads a {@link
 * dev.millrace.gateway.pages.Page}, and {@link dev.millrace.gateway.pages.PageRenderer} renders it.
 *
 * <p>Events become records of plain text ({@link dev.millrace.gateway.pages.Card}), and the templates in {@code
 * src/main/jte} escape whatever they print. Only {@link dev.millrace.gateway.pages.Markdown} produces markup. As a
 * second defence, the Content-Security-Policy allows no script except on the sign-in page, and nothing from another
 * host except images if {@code pages.images} is on. Every page is one segment below the root and links relatively, so a
 * proxy may mount the relay under any path.
 */
@NullMarked
package dev.millrace.gateway.pages;

import org.jspecify.annotations.NullMarked;
