//! What stands around a core's processor, and what the core is called.

use alloc::string::String;

use super::options::within;
use crate::OptionError;

pub(crate) const DEFAULT_NAME: &str = "igmd_core";
const LONGEST_NAME: usize = 64;
/// A core of such a name would clash with one of the default name.
const TAKEN: &str = "igmd IGMD igmd_core_tb igmd_delay igmd_fifo igmd_finish igmd_memory igmd_prepare igmd_processor \
    igmd_scaler igmd_sequencer igmd_step igmd_word";
/// Those of SystemVerilog too, since many tools read every file as that.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume \
    automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker \
    class clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default \
    defparam design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction \
    endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence \
    endspecify endtable endtask enum event eventually expect export extends extern final first_match for force \
    foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int integer \
    interconnect interface intersect join join_any join_none large let liblist library local localparam logic \
    longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled \
    not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program property \
    protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 \
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal \
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct super \
    supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit \
    tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until \
    until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard \
    wire with within wor xnor xor";

/// The options of [`Batch::rtl_with`](crate::Batch::rtl_with). The default is one processor without a scaler.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RtlOptions {
    pub(crate) input_bits: Option<u32>,
    pub(crate) cores: usize,
    pub(crate) name: String,
}

impl Default for RtlOptions {
    fn default() -> Self {
        Self { input_bits: None, cores: 1, name: DEFAULT_NAME.into() }
    }
}

impl RtlOptions {
    /// The core takes signed integers of so many `bits`, and scales each matrix as the model does. The port
    /// `out_exponent` has the exponent.
    ///
    /// # Errors
    ///
    /// A number outside 4 to 32.
    pub fn input_bits(self, bits: u32) -> Result<Self, OptionError> {
        Ok(Self { input_bits: Some(within("number of input bits", bits, 4..=32)?), ..self })
    }

    /// So many processors share the ports. The results keep the order of the matrices.
    ///
    /// # Errors
    ///
    /// A number outside 1 to 16.
    pub fn cores(self, cores: u32) -> Result<Self, OptionError> {
        Ok(Self { cores: within("number of cores", cores, 1..=16)? as usize, ..self })
    }

    /// The name of the top module, with which all other modules and macros then start.
    ///
    /// # Errors
    ///
    /// [`OptionError::Name`].
    pub fn name(self, name: &str) -> Result<Self, OptionError> {
        let is_identifier = name.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_')
            && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
            && name.len() <= LONGEST_NAME
            && !KEYWORDS.split(' ').chain(TAKEN.split(' ')).any(|it| it == name);
        if is_identifier { Ok(Self { name: name.into(), ..self }) } else { Err(OptionError::Name) }
    }
}
