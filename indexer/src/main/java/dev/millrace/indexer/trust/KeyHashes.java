package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.security.SecureRandom;

/**
 * Hashes a key or an id to 64 bits that are never 0. A prefix would not do: an attacker can search for a key that
 * shares 64 bits with one of many trusted keys. The hashes depend on a secret of the process, and so are never stored.
 */
@Internal
public final class KeyHashes {
    public static final int KEY_BYTES = 32;

    private static final long SECRET = new SecureRandom().nextLong();
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private KeyHashes() {}

    public static long of(String hex) {
        return of(Hex.decode(hex), 0);
    }

    public static long of(byte[] bytes, int offset) {
        long hash = SECRET;
        for (int at = offset; at < offset + KEY_BYTES; at += Long.BYTES) {
            hash = mix(hash ^ (long) LONGS.get(bytes, at));
        }
        return hash | 1;
    }

    /** Hashes an ordered pair. */
    static long of(long first, long second) {
        return mix(mix(first ^ SECRET) + second) | 1;
    }

    /** SplitMix64's finalizer. */
    private static long mix(long bits) {
        long mixed = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
        mixed = (mixed ^ (mixed >>> 27)) * 0x94d049bb133111ebL;
        return mixed ^ (mixed >>> 31);
    }
}
