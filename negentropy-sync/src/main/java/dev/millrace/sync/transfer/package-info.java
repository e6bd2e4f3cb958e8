/**
 * Moves events between this relay and one peer, over one connection.
 *
 * <p>A {@link dev.millrace.sync.transfer.Pass} finds what each side lacks, by negentropy or else by paging, and moves it
 * as it is found, so its memory does not grow with the difference. A {@link dev.millrace.sync.transfer.LiveStream}
 * carries what arrives meanwhile. Both bring events in through {@code Inbound} and send them through {@code Uploader}.
 * Some differences never close, because one side will not take the event: the {@link dev.millrace.sync.transfer.Refusals}
 * remembers those, so that they do not travel again.
 */
@NullMarked
package dev.millrace.sync.transfer;

import org.jspecify.annotations.NullMarked;
