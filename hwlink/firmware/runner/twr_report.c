#include "twr_report.h"

static const char *const fault_texts[] = {
    "",
    "reaches outside its buffers",
    "changes an input",
    "depends on earlier calls",
    "depends on alignment, or on memory that is no input",
    "fails where its buffers overlap",
    "reads what was not sent or heard",
    "fails when its stage is the first to be called",
    "is not reentrant",
    "crashes or hangs",
    "has a wrong twr_snr_index",
};

static struct {
    void (*put)(char character);
    long cases;
    long failed;
    const char *stage; /* null before the first case */
    uint16_t number;
    bool id_is_due;
    bool case_failed;
    twr_fault_t fault;
    char differing[32]; /* the first value of the case that differs, kept until its line is complete */
    const char *name;
    twr_notation_t notation;
    int element;
} report;

static void put_text(const char *text)
{
    while (*text != '\0') {
        report.put(*text++);
    }
}

static void put_hex(uint32_t value, int digits)
{
    while (digits-- > 0) {
        report.put("0123456789abcdef"[(value >> (4 * digits)) & 15U]);
    }
}

/* By subtraction, so that a target needs no division routine. */
static void put_decimal(uint32_t value)
{
    static const uint32_t powers[] = {1,      10,      100,      1000,      10000,
                                      100000, 1000000, 10000000, 100000000, 1000000000};
    int place = 0;

    if (value >> 31 != 0) {
        report.put('-');
        value = ~value + 1;
    }
    while (place < 9 && value >= powers[place + 1]) {
        place++;
    }
    for (; place >= 0; place--) {
        char digit = '0';

        for (; value >= powers[place]; value -= powers[place]) {
            digit++;
        }
        report.put(digit);
    }
}

/* Such as decode-0012. */
static void put_id(void)
{
    if (!report.stage) {
        put_text("(start)");
        return;
    }
    put_text(report.stage);
    put_text(report.number < 10 ? "-000" : report.number < 100 ? "-00" : report.number < 1000 ? "-0" : "-");
    put_decimal(report.number);
}

static void fail_case(const char *name)
{
    if (!report.case_failed) {
        unsigned length = 0;

        for (; length < sizeof report.differing - 1 && name[length] != '\0'; length++) {
            report.differing[length] = name[length];
        }
        report.differing[length] = '\0';
        report.case_failed = true;
        report.failed++;
    }
}

static void end_line(void)
{
    report.put('\n');
    if (report.case_failed) {
        put_text("FAIL: ");
        put_id();
        put_text(report.fault == TWR_FAULT_NONE ? " differs in " : " ");
        put_text(report.fault == TWR_FAULT_NONE ? report.differing : fault_texts[report.fault]);
        report.put('\n');
    }
    report.case_failed = false;
    report.fault = TWR_FAULT_NONE;
}

void twr_report_start(void (*put)(char character), uint32_t set_id)
{
    report.put = put;
    report.cases = 0;
    report.failed = 0;
    report.stage = 0;
    report.case_failed = false;
    report.fault = TWR_FAULT_NONE;
    put_text("\ntwrelay-set 0x");
    put_hex(set_id, 8);
}

void twr_report_remark(const char *text)
{
    end_line();
    put_text(text);
}

long twr_report_finish(void)
{
    if (report.cases == 0) {
        twr_report_remark("No case ran, so nothing was shown to be right: every stage is skipped.");
    }
    end_line();
    put_text(report.failed == 0 && report.cases != 0 ? "PASS: " : "FAIL: ");
    put_decimal((uint32_t)report.cases);
    put_text(" cases, ");
    put_decimal((uint32_t)report.failed);
    put_text(" failed\n");
    return report.cases == 0 ? 1 : report.failed;
}

bool twr_report_has_failed(void)
{
    return report.failed > 0;
}

void twr_report_again(const char *stage, uint16_t number)
{
    end_line();
    report.stage = stage;
    report.number = number;
    report.id_is_due = true;
}

void twr_report_case(const char *stage, uint16_t number)
{
    twr_report_again(stage, number);
    report.cases++;
}

void twr_report_value(const char *name, twr_notation_t notation)
{
    report.name = name;
    report.notation = notation;
    report.element = 0;
    if (report.id_is_due) {
        put_id();
        report.id_is_due = false;
    }
    report.put(' ');
    put_text(name);
    put_text(notation == TWR_AS_NUMBER ? "=" : "=0x");
}

void twr_report_element(uint32_t got, uint32_t expected)
{
    if (report.notation == TWR_AS_NUMBER) {
        put_text(report.element > 0 ? "," : "");
        put_decimal(got);
    } else {
        put_hex(got, report.notation == TWR_AS_BYTE ? 2 : 8);
    }
    report.element++;
    if (got != expected) {
        fail_case(report.name);
    }
}

void twr_report_stray(const char *name)
{
    fail_case(name);
}

void twr_report_fault(twr_fault_t fault)
{
    if (fault != TWR_FAULT_NONE && !report.case_failed) {
        report.fault = fault;
        twr_report_value("fault", TWR_AS_NUMBER);
        twr_report_element((uint32_t)fault, 0);
    }
}
