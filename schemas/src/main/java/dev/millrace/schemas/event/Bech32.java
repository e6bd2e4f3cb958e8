package dev.millrace.schemas.event;

import java.util.Arrays;
import java.util.Locale;

/** BIP-173's encoding, with NIP-19's limit on length. */
record Bech32(String prefix, byte[] data) {
    private static final String ALPHABET = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
    private static final int[] GENERATOR = {0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3};
    private static final int CHECKSUM_LENGTH = 6;
    private static final int MAX_LENGTH = 5000;

    static Bech32 decode(String text) {
        String lower = text.equals(text.toUpperCase(Locale.ROOT)) ? text.toLowerCase(Locale.ROOT) : text;
        int separator = lower.lastIndexOf('1');
        if (lower.length() > MAX_LENGTH || separator < 1 || lower.length() - separator <= CHECKSUM_LENGTH) {
            throw Refused.invalid("not a NIP-19 string");
        }
        String prefix = lower.substring(0, separator);
        byte[] groups = new byte[lower.length() - separator - 1];
        for (int i = 0; i < groups.length; i++) {
            groups[i] = (byte) ALPHABET.indexOf(lower.charAt(separator + 1 + i));
            if (groups[i] < 0) {
                throw Refused.invalid("not a NIP-19 string");
            }
        }
        if (checksum(prefix, groups) != 1) {
            throw Refused.invalid("the NIP-19 checksum is wrong: a character is mistyped or missing");
        }
        int count = groups.length - CHECKSUM_LENGTH;
        return new Bech32(prefix, regroup(Arrays.copyOf(groups, count), 5, 8, count * 5 / 8));
    }

    String encode() {
        int count = (data.length * 8 + 4) / 5;
        byte[] groups = Arrays.copyOf(regroup(data, 8, 5, count), count + CHECKSUM_LENGTH);
        int checksum = checksum(prefix, groups) ^ 1;
        StringBuilder text = new StringBuilder(prefix).append('1');
        for (int i = 0; i < groups.length; i++) {
            text.append(ALPHABET.charAt(i < count ? groups[i] : (checksum >> (5 * (groups.length - 1 - i))) & 31));
        }
        return text.toString();
    }

    /** Cuts a string of bits into {@code count} groups of another width, padding with zeros. */
    private static byte[] regroup(byte[] groups, int fromBits, int toBits, int count) {
        byte[] result = new byte[count];
        for (int bit = 0; bit < Math.min(count * toBits, groups.length * fromBits); bit++) {
            int value = (groups[bit / fromBits] >> (fromBits - 1 - bit % fromBits)) & 1;
            result[bit / toBits] |= (byte) (value << (toBits - 1 - bit % toBits));
        }
        return result;
    }

    private static int checksum(String prefix, byte[] groups) {
        int sum = prefix.chars().map(c -> c >> 5).reduce(1, Bech32::step);
        sum = prefix.chars().map(c -> c & 31).reduce(step(sum, 0), Bech32::step);
        for (byte group : groups) {
            sum = step(sum, group);
        }
        return sum;
    }

    private static int step(int sum, int group) {
        int next = (sum & 0x1ffffff) << 5 ^ group;
        for (int i = 0; i < GENERATOR.length; i++) {
            next ^= ((sum >> (25 + i)) & 1) * GENERATOR[i];
        }
        return next;
    }
}
